// The connection to Wardbase. The session is an HttpOnly cookie, so no code here handles a token.

import { createClient } from "graphql-ws";
import { type AnyVariables, Client, CombinedError, fetchExchange, subscriptionExchange, type TypedDocumentNode } from "urql";

import { PeopleDocument, type PersonFragment, SignOutDocument } from "./generated";

export const socket = createClient({
  url: `${location.origin.replace(/^http/, "ws")}/graphql`,
  retryAttempts: Infinity,
  retryWait: (tries) => new Promise((retry) => setTimeout(retry, Math.min(500 * 2 ** tries, 10_000))),
  shouldRetry: () => true,
});

// Without a cache: the board asks again whenever the server tells of a change.
export const client = new Client({
  url: "/graphql",
  exchanges: [
    fetchExchange,
    subscriptionExchange({
      forwardSubscription: (request) => ({
        subscribe: (sink) => ({ unsubscribe: socket.subscribe({ ...request, query: request.query ?? "" }, sink) }),
      }),
    }),
  ],
});

/** Fires "change" after each mutation from this page. */
export const ownChanges = new EventTarget();

/** Runs a mutation, and throws if the server refuses it. */
export async function mutate<Data, Variables extends AnyVariables>(
  mutation: TypedDocumentNode<Data, Variables>,
  variables: Variables,
): Promise<Data> {
  const { data, error } = await client.mutation(mutation, variables);
  if (error || !data) throw error ?? new Error("The server gave no answer.");
  ownChanges.dispatchEvent(new Event("change"));
  return data;
}

export async function signOut() {
  const { error } = await client.mutation(SignOutDocument, {});
  if (error) throw error;
}

/** The app keeps usernames in lower case, so that a filter finds one however it is typed. */
export const asUsername = (typed: string) => typed.trim().toLowerCase();

export async function findPerson(typed: string): Promise<PersonFragment> {
  const { data, error } = await client.query(PeopleDocument, { where: { username: { eq: asUsername(typed) } } });
  const person = data?.users?.nodes[0];
  if (!person) throw error ?? new Error(`Nobody is called ${typed}.`);
  return person;
}

export function messageOf(error: unknown): string {
  if (error instanceof CombinedError) return error.graphQLErrors[0]?.message ?? "The server cannot be reached.";
  return error instanceof Error ? error.message : String(error);
}
