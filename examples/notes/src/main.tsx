import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { Provider, useQuery } from "urql";

import { client, messageOf } from "./api";
import { Board } from "./Board";
import { MeDocument } from "./generated";
import { Welcome } from "./Welcome";

function App() {
  const [{ data, error }, askAgain] = useQuery({ query: MeDocument });
  if (error) return <main role="alert">{messageOf(error)}</main>;
  if (!data) return <main aria-busy="true" />;
  return data.me ? <Board me={data.me} onSignedOut={() => askAgain()} /> : <Welcome onSignedIn={() => askAgain()} />;
}

createRoot(document.getElementById("app")!).render(
  <StrictMode>
    <Provider value={client}>
      <App />
    </Provider>
  </StrictMode>,
);
