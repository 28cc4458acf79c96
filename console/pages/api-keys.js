import { html, useState } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { confirmed, Dialog } from "../ui/dialog.js";
import { Badge, Empty, Loaded, Notice, toast } from "../ui/feedback.js";
import { Button, Check, Form, Input } from "../ui/form.js";
import { useDraft, useLoad } from "../ui/hooks.js";
import { Page, Table } from "../ui/layout.js";

/** @typedef {{ name: string, server: boolean }} Key */

export function ApiKeys() {
  const keys = useLoad(async () => (await graphql("{ wardbaseApiKeys { name server } }")).wardbaseApiKeys, []);
  const [isCreating, setCreating] = useState(false);

  const remove = async (/** @type {string} */ name) => {
    const text = "Every request that carries it fails from now on. Its role stays, for a new key of that name.";
    if (!(await confirmed({ title: `Delete the key ${name}?`, text, action: "Delete key" }))) return;
    await graphql("mutation($name: String!) { deleteApiKey(name: $name) }", { name });
    toast("Key deleted");
    keys.reload();
  };
  const row = (/** @type {Key} */ { name, server }) =>
    html`<tr key=${name}>
      <th scope="row">${name}</th>
      <td><${Badge} tone=${server ? "warning" : ""}>${server ? "server" : "client"}<//></td>
      <td><code>client.${name}${server && ", node"}</code></td>
      <td class="end"><${Button} icon="trash" label="Delete ${name}" onClick=${() => remove(name)} /></td>
    </tr>`;

  return html`<${Page}
    title="API keys"
    about=${html`A request with a key in <code>x-wardbase-key</code> holds that key's role.`}
    actions=${html`<${Button} tone="primary" icon="plus" onClick=${() => setCreating(true)}>New key<//>`}
  >
    <${Loaded} from=${keys}>
      ${(/** @type {Key[]} */ keys) =>
        keys.length > 0
          ? html`<${Table} label="API keys" headings=${["Name", "Kind", "Roles", ""]}>${keys.map(row)}<//>`
          : html`<${Empty} icon="key" title="No keys yet">
              <p>A frontend needs none. Make one for your own server, or to tell one client from another.</p>
            <//>`}
    <//>
    ${isCreating && html`<${NewKey} onCreated=${keys.reload} onClose=${() => setCreating(false)} />`}
  <//>`;
}

/** @param {{ onCreated: () => void, onClose: () => void }} props */
function NewKey({ onCreated, onClose }) {
  const { draft, bind } = useDraft({ name: "", server: false });
  const [secret, setSecret] = useState("");
  const create = async () => {
    const mutation =
      "mutation($name: String!, $server: Boolean) { createApiKey(name: $name, server: $server) { secret } }";
    setSecret((await graphql(mutation, draft)).createApiKey.secret);
    onCreated();
  };
  const copy = async () => {
    await navigator.clipboard.writeText(secret);
    toast("Copied");
  };
  return html`<${Dialog} title="New API key" onClose=${onClose}>
    ${
      secret
        ? html`<${Notice} tone="warning">Copy the secret now. It is shown only this once.<//>
            <${Input} label="Secret" class="code" rows="1" readonly value=${secret} />
            <div class="row">
              ${isSecureContext && html`<${Button} tone="primary" onClick=${copy}>Copy<//>`}
              <${Button} onClick=${onClose}>Done<//>
            </div>`
        : html`<${Form} action="Create key" onSubmit=${create} onCancel=${onClose}>
            <${Input} label="Name" required autofocus ...${bind("name")} />
            <${Check}
              label="Server key"
              hint="It also holds the role node, which can create users and assign roles. Never send it to a browser."
              ...${bind("server")}
            />
          <//>`
    }
  <//>`;
}
