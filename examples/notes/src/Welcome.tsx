import { useState } from "react";

import { asUsername, mutate } from "./api";
import { SignInDocument, SignUpDocument } from "./generated";
import { Form } from "./parts";

export function Welcome({ onSignedIn }: { onSignedIn: () => void }) {
  const [isNew, setNew] = useState(true);

  async function enter(typed: (name: string) => string) {
    const account = { username: asUsername(typed("username")), password: typed("password") };
    await (isNew ? mutate(SignUpDocument, account) : mutate(SignInDocument, account));
    onSignedIn();
  }

  return (
    <main className="welcome">
      <h1 className="brand">Notes</h1>
      <p className="muted">Write something down. Share it with a friend or a team, and see their changes at once.</p>
      <Form className="card stack" onSubmit={enter}>
        <label>
          Username
          <input name="username" required autoComplete="username" autoCapitalize="none" />
          {isNew && <small>Others see it, and use it to share with you.</small>}
        </label>
        <label>
          Password
          <input name="password" type="password" required minLength={8} autoComplete={isNew ? "new-password" : "current-password"} />
        </label>
        <button>{isNew ? "Sign up" : "Sign in"}</button>
      </Form>
      <button className="quiet" onClick={() => setNew(!isNew)}>
        {isNew ? "I have an account" : "I am new here"}
      </button>
    </main>
  );
}
