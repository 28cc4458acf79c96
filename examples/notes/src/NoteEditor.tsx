import { useState } from "react";

import { mutate } from "./api";
import { CreateNoteDocument, type NoteFragment, UpdateNoteDocument } from "./generated";
import { Dialog, Form } from "./parts";

/** Without a note, it makes a new one. */
export function NoteEditor({ note, onClose }: { note?: NoteFragment; onClose: () => void }) {
  const [opened] = useState(note);
  const isOvertaken = note?.title !== opened?.title || note?.body !== opened?.body;

  async function save(typed: (name: string) => string) {
    const input = { title: typed("title"), body: typed("body") };
    // With the version, the server refuses to overwrite a change that has not been shown here.
    await (note ? mutate(UpdateNoteDocument, { id: note.id, version: note.version, input }) : mutate(CreateNoteDocument, { input }));
    onClose();
  }

  return (
    <Dialog title={note ? "Edit note" : "New note"} onClose={onClose}>
      <Form className="stack" onSubmit={save}>
        <label>
          Title
          <input name="title" required defaultValue={opened?.title} autoComplete="off" />
        </label>
        <label>
          Text
          <textarea name="body" rows={7} defaultValue={opened?.body} />
        </label>
        {isOvertaken && (
          <p role="alert" className="body">
            Somebody has changed this note meanwhile. It now says:{`\n\n${note?.title}\n${note?.body}`}
          </p>
        )}
        <button>{isOvertaken ? "Replace with mine" : "Save"}</button>
      </Form>
    </Dialog>
  );
}
