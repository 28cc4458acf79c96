import { useState } from "react";

import { messageOf, signOut } from "./api";
import type { PersonFragment } from "./generated";
import { NoteCard } from "./NoteCard";
import { NoteEditor } from "./NoteEditor";
import { Avatar, Form } from "./parts";
import { Teams } from "./Teams";
import { useBoard } from "./useBoard";

const PAGE = 50;

export function Board({ me, onSignedOut }: { me: PersonFragment; onSignedOut: () => void }) {
  const [count, setCount] = useState(PAGE);
  const [isWriting, setWriting] = useState(false);
  const { data, error, isLive } = useBoard(count);
  const [notes, teams] = [data?.notes?.nodes, data?.roles?.nodes ?? []];

  return (
    <>
      <header>
        <h1 className="brand">Notes</h1>
        <span role="status" className={isLive ? "status live" : "status"}>
          {isLive ? "Live" : "Connecting…"}
        </span>
        <Avatar name={me.username} />
        <span className="name">{me.username}</span>
        <Form onSubmit={() => signOut().then(onSignedOut)}>
          <button className="quiet">Sign out</button>
        </Form>
      </header>
      <div className="board">
        <main>
          <div className="row">
            <h2>Your notes</h2>
            <button onClick={() => setWriting(true)}>New note</button>
          </div>
          {error && <p role="alert">{messageOf(error)}</p>}
          {notes?.length === 0 && <p className="empty">Nothing yet. Your notes, and those shared with you, appear here.</p>}
          <div className="notes">{notes?.map((note) => <NoteCard key={note.id} note={note} teams={teams} />)}</div>
          {data?.notes?.pageInfo.hasNextPage && (
            <button className="quiet" onClick={() => setCount(count + PAGE)}>
              Show older notes
            </button>
          )}
        </main>
        <Teams me={me} teams={teams} />
      </div>
      {isWriting && <NoteEditor onClose={() => setWriting(false)} />}
    </>
  );
}
