import { useState } from "react";

import { mutate } from "./api";
import { DeleteNoteDocument, type NoteFragment, type TeamFragment } from "./generated";
import { NoteEditor } from "./NoteEditor";
import { Avatar, Form } from "./parts";
import { readersOf, Sharing } from "./Sharing";

const TIME = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });

export function NoteCard({ note, teams }: { note: NoteFragment; teams: TeamFragment[] }) {
  const [dialog, setDialog] = useState<"edit" | "share">();
  const close = () => setDialog(undefined);
  const author = note.owner?.username ?? "somebody who left";
  const isShared = readersOf(note).length > 0;

  async function remove() {
    if (confirm(`Delete “${note.title}” for everybody?`)) await mutate(DeleteNoteDocument, { id: note.id });
  }

  // The buttons follow the server's answers to `can`, so the rules are written once.
  return (
    <article className="card" aria-label={note.title}>
      <div className="row">
        <h3>{note.title}</h3>
        <span className={isShared ? "tag shared" : "tag"}>{!note.canEdit ? "Read only" : isShared ? "Shared" : "Private"}</span>
      </div>
      <p className="body">{note.body}</p>
      <p className="byline muted">
        <Avatar name={author} /> {author} · <time dateTime={note.updatedAt}>{TIME.format(new Date(note.updatedAt))}</time>
      </p>
      {note.canEdit && (
        <div className="actions">
          <button className="quiet" onClick={() => setDialog("edit")}>
            Edit
          </button>
          {note.canShare && (
            <>
              <button className="quiet" onClick={() => setDialog("share")}>
                Share
              </button>
              <Form onSubmit={remove}>
                <button className="quiet danger">Delete</button>
              </Form>
            </>
          )}
        </div>
      )}
      {dialog === "edit" && <NoteEditor note={note} onClose={close} />}
      {dialog === "share" && <Sharing note={note} teams={teams} onClose={close} />}
    </article>
  );
}
