// Sharing is a change to the note's ACL: `user:<id>` for a person, `role:<name>` for a team.

import { useQuery } from "urql";

import { findPerson, mutate } from "./api";
import { ChangePermissionsDocument, type NoteFragment, PeopleDocument, type PermissionChange, type TeamFragment } from "./generated";
import { Avatar, Dialog, Form } from "./parts";

export const readersOf = (note: NoteFragment) => note.acl.read.allow.filter((principal) => principal !== "owner");

export function Sharing({ note, teams, onClose }: { note: NoteFragment; teams: TeamFragment[]; onClose: () => void }) {
  const readers = readersOf(note);
  const userIds = readers.flatMap((principal) => /^user:(.+)/.exec(principal)?.[1] ?? []);
  const [{ data }] = useQuery({ query: PeopleDocument, variables: { where: { id: { in: userIds } } } });
  const names = new Map<string, string | null>([
    ...(data?.users?.nodes ?? []).map((person) => [`user:${person.id}`, person.username] as const),
    ...teams.map((team) => [`role:${team.name}`, team.title] as const),
  ]);

  const change = (...changes: PermissionChange[]) => mutate(ChangePermissionsDocument, { class: "Note", id: note.id, changes });
  const share = (principal: string, access: string) =>
    change(
      { principal, permission: "READ", effect: "ALLOW" },
      { principal, permission: "UPDATE", effect: access === "edit" ? "ALLOW" : "CLEAR" },
    );

  return (
    <Dialog title={`Share “${note.title}”`} onClose={onClose}>
      <Form className="inline" onSubmit={async (typed) => share(`user:${(await findPerson(typed("who"))).id}`, typed("access"))}>
        <input name="who" aria-label="Username" placeholder="Username" required autoComplete="off" autoCapitalize="none" />
        <AccessChoice label="What the person may do" />
        <button>Add person</button>
      </Form>
      {teams.length > 0 && (
        <Form className="inline" onSubmit={(typed) => share(`role:${typed("who")}`, typed("access"))}>
          <select name="who" aria-label="Team">
            {teams.map((team) => (
              <option key={team.id} value={team.name}>
                {team.title}
              </option>
            ))}
          </select>
          <AccessChoice label="What the team may do" />
          <button>Add team</button>
        </Form>
      )}
      {readers.length === 0 && <p className="muted">Only you can see this note.</p>}
      <ul className="people">
        {readers.map((principal) => {
          const name = names.get(principal) ?? (principal.startsWith("role:") ? "A former team" : "Somebody");
          return (
            <li key={principal}>
              <Avatar name={name} />
              <span className="name">{name}</span>
              <span className="muted">{note.acl.update.allow.includes(principal) ? "can edit" : "can read"}</span>
              <Form onSubmit={() => change({ principal, permission: "ALL", effect: "CLEAR" })}>
                <button className="quiet danger" aria-label={`Remove ${name}`}>
                  Remove
                </button>
              </Form>
            </li>
          );
        })}
      </ul>
    </Dialog>
  );
}

function AccessChoice({ label }: { label: string }) {
  return (
    <select name="access" aria-label={label}>
      <option value="read">can read</option>
      <option value="edit">can edit</option>
    </select>
  );
}
