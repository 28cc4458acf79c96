import { useEffect, useState } from "react";
import { useQuery, useSubscription } from "urql";

import { ownChanges, socket } from "./api";
import { BoardDocument, NoteChangedDocument, TeamChangedDocument } from "./generated";

/** The newest notes and the teams that the user may see, kept current. */
export function useBoard(count: number) {
  const [{ data, error }, refresh] = useQuery({ query: BoardDocument, variables: { count } });
  const [{ data: noteEvent }] = useSubscription({ query: NoteChangedDocument });
  const [{ data: teamEvent }] = useSubscription({ query: TeamChangedDocument });

  const [isLive, setLive] = useState(false);
  useEffect(() => socket.on("connected", () => setLive(true)), []);
  useEffect(() => socket.on("closed", () => setLive(false)), []);

  // Also on connecting, for what happened while the socket was away.
  useEffect(() => {
    if (isLive) refresh({ requestPolicy: "network-only" });
  }, [noteEvent, teamEvent, isLive, refresh]);

  // The user's own changes show even without the socket. And whoever is taken out of a team gets no event of it.
  useEffect(() => {
    const askAgain = () => refresh({ requestPolicy: "network-only" });
    const listening = new AbortController();
    ownChanges.addEventListener("change", askAgain, { signal: listening.signal });
    window.addEventListener("focus", askAgain, { signal: listening.signal });
    return () => listening.abort();
  }, [refresh]);

  return { data, error, isLive };
}
