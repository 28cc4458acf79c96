// The types of a Wardbase module. Copy this file beside your modules; modules.md shows how to use it.

/** An object's fields. A reference is an id, a time is ISO 8601 text, and a BIGINT is a string. */
export type Fields = Record<string, any>;

/** Data, with the rights of the module's caller plus the role `node`. */
export interface Db {
  /** Gives `data`, or throws a {@link DbError} if there is any error. */
  graphql(query: string, variables?: object): Promise<any>;
  /** The object's `asJson`, or null if it is missing or hidden. */
  load(className: string, id: string): Promise<Fields | null>;
  /** Gives the new object as `load` would. */
  insert(className: string, input: object): Promise<Fields | null>;
  /** Gives the changed object as `load` would. */
  update(className: string, id: string, input: object): Promise<Fields | null>;
  delete(className: string, id: string): Promise<void>;
  /** Gives the roles that the user then holds directly. */
  assignRole(username: string, role: string): Promise<string[]>;
  /** Gives the roles that the user then holds directly. */
  unassignRole(username: string, role: string): Promise<string[]>;
}

/** What `db` and `fetch` throw. */
export interface DbError extends Error {
  /** That of the first error, such as `FORBIDDEN`. */
  code: string;
  errors: { message: string; path?: (string | number)[]; extensions: { code: string } }[];
}

/** Who is asking. */
export interface Req {
  user: { id: string; username: string } | null;
  /** Every role of the caller. `node` is among them only if the caller is server code too. */
  roles: string[];
}

type Awaitable<T> = T | Promise<T>;
type Changes<T> = Awaitable<Partial<T> | void>;

/** `call`: for `callModule`, and for the mail and OAuth hooks. */
export type Call<Data = any, Answer = any> = (db: Db, data: Data, req: Req) => Awaitable<Answer>;

/** `beforeInsert`. It may return changed fields. */
export type BeforeInsert<T = Fields> = (db: Db, data: T, req: Req) => Changes<T>;
/** `beforeUpdate`. `data` is the object with the update applied. It may return changed fields. */
export type BeforeUpdate<T = Fields> = (db: Db, data: T, req: Req & { previous: T }) => Changes<T>;
/** `afterUpdate`. */
export type AfterUpdate<T = Fields> = (db: Db, data: T, req: Req & { previous: T }) => any;
/** `beforeDelete`, `afterInsert` and `afterDelete`. */
export type Hook<T = Fields> = (db: Db, data: T, req: Req) => any;

export interface Mail {
  to: string;
  fromName: string;
  subject: string;
  template: string;
  link: string;
  body: string;
}

/** `call` of `user.register`, `user.resetPassword` and `user.changeUsername`. Without a result no mail is sent. */
export type MailHook = Call<Mail, Mail | void>;
/** `call` of `oauth.<provider>`. A throw refuses the login. */
export type OAuthHook = Call<Fields & { id: string; email?: string | null; access_token: string }>;

export interface FetchInit {
  method?: string;
  headers?: Record<string, string> | [string, string][];
  body?: string | null;
}

export interface FetchResponse {
  /** After any redirects. */
  url: string;
  status: number;
  ok: boolean;
  headers: { get(name: string): string | null };
  text(): Promise<string>;
  json(): Promise<any>;
}

/** The global `fetch`. */
export type Fetch = (url: string, init?: FetchInit) => Promise<FetchResponse>;
