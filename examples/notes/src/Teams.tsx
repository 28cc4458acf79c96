// A team is a role. Role names are unique in the whole store, so a team has a random name, and a title to show.

import { findPerson, mutate } from "./api";
import {
  ChangeMembersDocument,
  ChangePermissionsDocument,
  CreateTeamDocument,
  DeleteTeamDocument,
  type PersonFragment,
  type RelationChange,
  type TeamFragment,
} from "./generated";
import { Avatar, Form } from "./parts";

export function Teams({ me, teams }: { me: PersonFragment; teams: TeamFragment[] }) {
  async function found(title: string) {
    const name = `team-${crypto.randomUUID()}`;
    const { createRole: team } = await mutate(CreateTeamDocument, { input: { name, title, users: [me.id] } });
    if (!team) throw new Error("The new team is hidden from you.");
    // Now that the role exists, its ACL can name it: members may see their team.
    await mutate(ChangePermissionsDocument, {
      class: "Role",
      id: team.id,
      changes: { effect: "ALLOW", permission: "READ", principal: `role:${name}` },
    });
  }

  return (
    <aside aria-label="Teams">
      <div className="row">
        <h2>Teams</h2>
      </div>
      {teams.map((team) => (
        <Team key={team.id} team={team} isMine={team.ownerId === me.id} />
      ))}
      <Form className="inline" onSubmit={(typed) => found(typed("title"))}>
        <input name="title" aria-label="Name of a new team" placeholder="New team" required autoComplete="off" />
        <button className="quiet">Create</button>
      </Form>
    </aside>
  );
}

function Team({ team, isMine }: { team: TeamFragment; isMine: boolean }) {
  const change = (users: RelationChange) => mutate(ChangeMembersDocument, { id: team.id, users });

  async function remove() {
    if (confirm(`Delete “${team.title}”? Its members lose the notes shared with it.`)) {
      await mutate(DeleteTeamDocument, { id: team.id });
    }
  }

  return (
    <section className="card">
      <div className="row">
        <h3>{team.title}</h3>
        {isMine && (
          <Form onSubmit={remove}>
            <button className="quiet danger">Delete</button>
          </Form>
        )}
      </div>
      <ul className="people">
        {team.users?.nodes.map((person) => (
          <li key={person.id}>
            <Avatar name={person.username} />
            <span className="name">{person.username}</span>
            {person.id === team.ownerId && <span className="tag">Owner</span>}
            {person.id !== team.ownerId && isMine && (
              <Form onSubmit={() => change({ remove: [person.id] })}>
                <button className="quiet danger" aria-label={`Remove ${person.username}`}>
                  Remove
                </button>
              </Form>
            )}
          </li>
        ))}
      </ul>
      {isMine && (
        <Form className="inline" onSubmit={async (typed) => change({ add: [(await findPerson(typed("who"))).id] })}>
          <input name="who" aria-label={`New member of ${team.title}`} placeholder="Username" required autoComplete="off" />
          <button className="quiet">Add</button>
        </Form>
      )}
    </section>
  );
}
