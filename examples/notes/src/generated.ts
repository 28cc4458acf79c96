/** Internal type. DO NOT USE DIRECTLY. */
type Exact<T extends { [key: string]: unknown }> = { [K in keyof T]: T[K] };
/** Internal type. DO NOT USE DIRECTLY. */
export type Incremental<T> = T | { [P in keyof T]?: P extends ' $fragmentName' | '__typename' ? T[P] : never };
import type { TypedDocumentNode as DocumentNode } from '@graphql-typed-document-node/core';
import { gql } from 'urql';
export type AccessEffect =
  | 'ALLOW'
  | 'CLEAR'
  | 'DENY';

export type AccessListInput = {
  allow?: Array<string> | null | undefined;
  deny?: Array<string> | null | undefined;
};

export type AclInput = {
  addRelation?: AccessListInput | null | undefined;
  delete?: AccessListInput | null | undefined;
  deleteRelation?: AccessListInput | null | undefined;
  describe?: AccessListInput | null | undefined;
  insert?: AccessListInput | null | undefined;
  load?: AccessListInput | null | undefined;
  loadRelations?: AccessListInput | null | undefined;
  permission?: AccessListInput | null | undefined;
  query?: AccessListInput | null | undefined;
  read?: AccessListInput | null | undefined;
  update?: AccessListInput | null | undefined;
  upsert?: AccessListInput | null | undefined;
  write?: AccessListInput | null | undefined;
};

export type BooleanFilter = {
  eq?: boolean | null | undefined;
  isNull?: boolean | null | undefined;
  ne?: boolean | null | undefined;
};

export type CreateNoteInput = {
  acl?: AclInput | null | undefined;
  body?: string | null | undefined;
  id?: string | number | null | undefined;
  ownerId?: string | number | null | undefined;
  title: string;
};

export type CreateRoleInput = {
  acl?: AclInput | null | undefined;
  name: string;
  ownerId?: string | number | null | undefined;
  roles?: Array<string | number> | null | undefined;
  title?: string | null | undefined;
  users?: Array<string | number> | null | undefined;
};

export type DateTimeFilter = {
  eq?: string | null | undefined;
  gt?: string | null | undefined;
  gte?: string | null | undefined;
  in?: Array<string> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: string | null | undefined;
  lte?: string | null | undefined;
  ne?: string | null | undefined;
  notIn?: Array<string> | null | undefined;
};

export type IdFilter = {
  eq?: string | number | null | undefined;
  in?: Array<string | number> | null | undefined;
  isNull?: boolean | null | undefined;
  ne?: string | number | null | undefined;
  notIn?: Array<string | number> | null | undefined;
};

export type IntFilter = {
  eq?: number | null | undefined;
  gt?: number | null | undefined;
  gte?: number | null | undefined;
  in?: Array<number> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: number | null | undefined;
  lte?: number | null | undefined;
  ne?: number | null | undefined;
  notIn?: Array<number> | null | undefined;
};

export type PermissionChange = {
  effect: AccessEffect;
  permission: PermissionName;
  principal: string;
};

export type PermissionName =
  | 'ADD_RELATION'
  | 'ALL'
  | 'DELETE'
  | 'DELETE_RELATION'
  | 'DESCRIBE'
  | 'INSERT'
  | 'LOAD'
  | 'LOAD_RELATIONS'
  | 'PERMISSION'
  | 'QUERY'
  | 'READ'
  | 'UPDATE'
  | 'UPSERT'
  | 'WRITE';

export type RelationChange = {
  add?: Array<string | number> | null | undefined;
  remove?: Array<string | number> | null | undefined;
};

export type StringFilter = {
  contains?: string | null | undefined;
  containsIgnoreCase?: string | null | undefined;
  endsWith?: string | null | undefined;
  eq?: string | null | undefined;
  gt?: string | null | undefined;
  gte?: string | null | undefined;
  in?: Array<string> | null | undefined;
  isNull?: boolean | null | undefined;
  lt?: string | null | undefined;
  lte?: string | null | undefined;
  ne?: string | null | undefined;
  notIn?: Array<string> | null | undefined;
  startsWith?: string | null | undefined;
};

export type UpdateNoteInput = {
  acl?: AclInput | null | undefined;
  body?: string | null | undefined;
  ownerId?: string | number | null | undefined;
  title?: string | null | undefined;
};

export type UserWhere = {
  and?: Array<UserWhere> | null | undefined;
  createdAt?: DateTimeFilter | null | undefined;
  id?: IdFilter | null | undefined;
  inactive?: BooleanFilter | null | undefined;
  not?: UserWhere | null | undefined;
  or?: Array<UserWhere> | null | undefined;
  ownerId?: IdFilter | null | undefined;
  updatedAt?: DateTimeFilter | null | undefined;
  username?: StringFilter | null | undefined;
  version?: IntFilter | null | undefined;
};

export type PersonFragment = { id: string, username: string };

export type NoteFragment = { id: string, version: number, title: string, body: string, updatedAt: string, canEdit: boolean, canShare: boolean, owner: { id: string, username: string } | null, acl: { read: { allow: Array<string> }, update: { allow: Array<string> } } };

export type TeamFragment = { id: string, name: string, title: string | null, ownerId: string | null, users: { nodes: Array<{ id: string, username: string }> } | null };

export type MeQueryVariables = Exact<{ [key: string]: never; }>;


export type MeQuery = { me: { id: string, username: string } | null };

export type SignUpMutationVariables = Exact<{
  username: string;
  password: string;
}>;


export type SignUpMutation = { register: { expiresAt: string | null } | null };

export type SignInMutationVariables = Exact<{
  username: string;
  password: string;
}>;


export type SignInMutation = { login: { expiresAt: string | null } | null };

export type SignOutMutationVariables = Exact<{ [key: string]: never; }>;


export type SignOutMutation = { logout: boolean | null };

export type BoardQueryVariables = Exact<{
  count: number;
}>;


export type BoardQuery = { notes: { nodes: Array<{ id: string, version: number, title: string, body: string, updatedAt: string, canEdit: boolean, canShare: boolean, owner: { id: string, username: string } | null, acl: { read: { allow: Array<string> }, update: { allow: Array<string> } } }>, pageInfo: { hasNextPage: boolean } } | null, roles: { nodes: Array<{ id: string, name: string, title: string | null, ownerId: string | null, users: { nodes: Array<{ id: string, username: string }> } | null }> } | null };

export type NoteChangedSubscriptionVariables = Exact<{ [key: string]: never; }>;


export type NoteChangedSubscription = { noteChanged: { id: string } };

export type TeamChangedSubscriptionVariables = Exact<{ [key: string]: never; }>;


export type TeamChangedSubscription = { roleChanged: { id: string } };

export type PeopleQueryVariables = Exact<{
  where: UserWhere;
}>;


export type PeopleQuery = { users: { nodes: Array<{ id: string, username: string }> } | null };

export type CreateNoteMutationVariables = Exact<{
  input: CreateNoteInput;
}>;


export type CreateNoteMutation = { createNote: { id: string } | null };

export type UpdateNoteMutationVariables = Exact<{
  id: string | number;
  version: number;
  input: UpdateNoteInput;
}>;


export type UpdateNoteMutation = { updateNote: { id: string } | null };

export type DeleteNoteMutationVariables = Exact<{
  id: string | number;
}>;


export type DeleteNoteMutation = { deleteNote: string | null };

export type ChangePermissionsMutationVariables = Exact<{
  class: string;
  id: string | number;
  changes: Array<PermissionChange> | PermissionChange;
}>;


export type ChangePermissionsMutation = { changeObjectPermissions: { __typename: 'Acl' } | null };

export type CreateTeamMutationVariables = Exact<{
  input: CreateRoleInput;
}>;


export type CreateTeamMutation = { createRole: { id: string } | null };

export type ChangeMembersMutationVariables = Exact<{
  id: string | number;
  users: RelationChange;
}>;


export type ChangeMembersMutation = { updateRole: { id: string } | null };

export type DeleteTeamMutationVariables = Exact<{
  id: string | number;
}>;


export type DeleteTeamMutation = { deleteRole: string | null };

export const PersonFragmentDoc = gql`
    fragment Person on User {
  id
  username
}
    ` as unknown as DocumentNode<PersonFragment, unknown>;
export const NoteFragmentDoc = gql`
    fragment Note on Note {
  id
  version
  title
  body
  updatedAt
  owner {
    ...Person
  }
  canEdit: can(operation: UPDATE)
  canShare: can(operation: PERMISSION)
  acl {
    read {
      allow
    }
    update {
      allow
    }
  }
}
    ` as unknown as DocumentNode<NoteFragment, unknown>;
export const TeamFragmentDoc = gql`
    fragment Team on Role {
  id
  name
  title
  ownerId
  users(orderBy: {username: ASC}) {
    nodes {
      ...Person
    }
  }
}
    ` as unknown as DocumentNode<TeamFragment, unknown>;
export const MeDocument = gql`
    query Me {
  me {
    ...Person
  }
}
    ${PersonFragmentDoc}` as unknown as DocumentNode<MeQuery, MeQueryVariables>;
export const SignUpDocument = gql`
    mutation SignUp($username: String!, $password: String!) {
  register(input: {username: $username, password: $password}) {
    expiresAt
  }
}
    ` as unknown as DocumentNode<SignUpMutation, SignUpMutationVariables>;
export const SignInDocument = gql`
    mutation SignIn($username: String!, $password: String!) {
  login(username: $username, password: $password) {
    expiresAt
  }
}
    ` as unknown as DocumentNode<SignInMutation, SignInMutationVariables>;
export const SignOutDocument = gql`
    mutation SignOut {
  logout
}
    ` as unknown as DocumentNode<SignOutMutation, SignOutMutationVariables>;
export const BoardDocument = gql`
    query Board($count: Int!) {
  notes(first: $count, orderBy: {createdAt: DESC}) {
    nodes {
      ...Note
    }
    pageInfo {
      hasNextPage
    }
  }
  roles(where: {name: {startsWith: "team-"}}) {
    nodes {
      ...Team
    }
  }
}
    ${NoteFragmentDoc}
${PersonFragmentDoc}
${TeamFragmentDoc}` as unknown as DocumentNode<BoardQuery, BoardQueryVariables>;
export const NoteChangedDocument = gql`
    subscription NoteChanged {
  noteChanged {
    id
  }
}
    ` as unknown as DocumentNode<NoteChangedSubscription, NoteChangedSubscriptionVariables>;
export const TeamChangedDocument = gql`
    subscription TeamChanged {
  roleChanged {
    id
  }
}
    ` as unknown as DocumentNode<TeamChangedSubscription, TeamChangedSubscriptionVariables>;
export const PeopleDocument = gql`
    query People($where: UserWhere!) {
  users(where: $where) {
    nodes {
      ...Person
    }
  }
}
    ${PersonFragmentDoc}` as unknown as DocumentNode<PeopleQuery, PeopleQueryVariables>;
export const CreateNoteDocument = gql`
    mutation CreateNote($input: CreateNoteInput!) {
  createNote(input: $input) {
    id
  }
}
    ` as unknown as DocumentNode<CreateNoteMutation, CreateNoteMutationVariables>;
export const UpdateNoteDocument = gql`
    mutation UpdateNote($id: ID!, $version: Int!, $input: UpdateNoteInput!) {
  updateNote(id: $id, version: $version, input: $input) {
    id
  }
}
    ` as unknown as DocumentNode<UpdateNoteMutation, UpdateNoteMutationVariables>;
export const DeleteNoteDocument = gql`
    mutation DeleteNote($id: ID!) {
  deleteNote(id: $id)
}
    ` as unknown as DocumentNode<DeleteNoteMutation, DeleteNoteMutationVariables>;
export const ChangePermissionsDocument = gql`
    mutation ChangePermissions($class: String!, $id: ID!, $changes: [PermissionChange!]!) {
  changeObjectPermissions(class: $class, id: $id, changes: $changes) {
    __typename
  }
}
    ` as unknown as DocumentNode<ChangePermissionsMutation, ChangePermissionsMutationVariables>;
export const CreateTeamDocument = gql`
    mutation CreateTeam($input: CreateRoleInput!) {
  createRole(input: $input) {
    id
  }
}
    ` as unknown as DocumentNode<CreateTeamMutation, CreateTeamMutationVariables>;
export const ChangeMembersDocument = gql`
    mutation ChangeMembers($id: ID!, $users: RelationChange!) {
  updateRole(id: $id, input: {users: $users}) {
    id
  }
}
    ` as unknown as DocumentNode<ChangeMembersMutation, ChangeMembersMutationVariables>;
export const DeleteTeamDocument = gql`
    mutation DeleteTeam($id: ID!) {
  deleteRole(id: $id)
}
    ` as unknown as DocumentNode<DeleteTeamMutation, DeleteTeamMutationVariables>;