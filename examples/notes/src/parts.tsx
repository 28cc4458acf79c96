// What every screen uses: a form that talks to the server, and a dialog.

import { type ReactNode, useId, useState } from "react";

import { messageOf } from "./api";

interface FormProps {
  /** `typed` gives the text of the input with a name. */
  onSubmit: (typed: (name: string) => string) => Promise<unknown>;
  className?: string;
  children: ReactNode;
}

/** Empties itself after a success. After a failure it shows the reason, and keeps what was typed. */
export function Form({ onSubmit, className, children }: FormProps) {
  const [isBusy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();

  async function submit(form: HTMLFormElement) {
    const values = new FormData(form);
    setBusy(true);
    setProblem(undefined);
    try {
      await onSubmit((name) => values.get(name) as string);
      form.reset();
    } catch (error) {
      setProblem(messageOf(error));
    }
    setBusy(false);
  }

  return (
    <form
      className={className}
      aria-busy={isBusy}
      onSubmit={(event) => {
        event.preventDefault();
        if (!isBusy) void submit(event.currentTarget);
      }}
    >
      {children}
      {problem && <p role="alert">{problem}</p>}
    </form>
  );
}

const open = (dialog: HTMLDialogElement | null) => dialog?.showModal();

export function Dialog({ title, onClose, children }: { title: string; onClose: () => void; children: ReactNode }) {
  const heading = useId();
  return (
    <dialog ref={open} aria-labelledby={heading} onClose={onClose}>
      <h2 id={heading}>{title}</h2>
      {children}
      <form method="dialog" className="close">
        <button className="quiet" aria-label="Close">
          ✕
        </button>
      </form>
    </dialog>
  );
}

export function Avatar({ name }: { name: string }) {
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return (
    <span className="avatar" style={{ background: `oklch(0.45 0.1 ${hue})` }} aria-hidden="true">
      {[...name][0]}
    </span>
  );
}
