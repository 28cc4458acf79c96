import { html, useState } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { asTexts, withNulls } from "../model/values.js";
import { confirmed, Dialog } from "../ui/dialog.js";
import { Empty, Loaded, toast } from "../ui/feedback.js";
import { Button, Form, Input, Select } from "../ui/form.js";
import { useDraft, useLoad } from "../ui/hooks.js";
import { Page, Table } from "../ui/layout.js";

/** @typedef {{ name: string, clientId: string, callbackUrl: string }} Provider with the rest of `BLANK` */

const BLANK = { name: "", clientId: "", scope: "", issuer: "", authorizeUrl: "", tokenUrl: "", profileUrl: "" };
const QUERY = `{ wardbaseOAuthProviders { callbackUrl ${Object.keys(BLANK).join(" ")} } }`;
const BUILT_IN = new Map([
  ["google", "Google"],
  ["github", "GitHub"],
  ["facebook", "Facebook"],
  ["twitter", "Twitter"],
  ["linkedin", "LinkedIn"],
]);

export function OAuth() {
  const providers = useLoad(async () => (await graphql(QUERY)).wardbaseOAuthProviders, []);
  const [editing, setEditing] = useState(/** @type {{ provider?: Provider } | null} */ (null));

  const remove = async (/** @type {Provider} */ { name }) => {
    const text = "Its users stay, but cannot log in with it any more.";
    if (!(await confirmed({ title: `Remove ${name}?`, text, action: "Remove provider" }))) return;
    await graphql("mutation($name: String!) { deleteOAuthProvider(name: $name) }", { name });
    toast("Provider removed");
    providers.reload();
  };
  const row = (/** @type {Provider} */ provider) =>
    html`<tr key=${provider.name}>
      <th scope="row">${provider.name}</th>
      <td>${provider.clientId}</td>
      <td class="prose"><code>${provider.callbackUrl}</code></td>
      <td class="end">
        <${Button} label="Edit ${provider.name}" onClick=${() => setEditing({ provider })}>Edit<//>
        <${Button} icon="trash" label="Remove ${provider.name}" onClick=${() => remove(provider)} />
      </td>
    </tr>`;
  const content = (/** @type {Provider[]} */ all) =>
    html`${
      all.length > 0
        ? html`<${Table}
            label="Providers"
            headings=${["Provider", "Client id", "Redirect address to register there", ""]}
          >
            ${all.map(row)}
          <//>`
        : html`<${Empty} icon="login" title="No providers yet">
            <p>Add Google, GitHub, Facebook, Twitter, LinkedIn or any OpenID Connect issuer.</p>
          <//>`
    }
    ${
      editing &&
      html`<${ProviderDialog} ...${editing} all=${all} onSaved=${providers.reload} onClose=${() => setEditing(null)} />`
    }`;

  return html`<${Page}
    title="OAuth"
    about="Providers with which your users sign up and log in."
    actions=${html`<${Button} tone="primary" icon="plus" onClick=${() => setEditing({})}>Add provider<//>`}
  >
    <${Loaded} from=${providers}>${content}<//>
  <//>`;
}

/** @param {{ provider?: Provider, all: Provider[], onSaved: () => void, onClose: () => void }} props */
function ProviderDialog({ provider, all, onSaved, onClose }) {
  const stored = provider ? asTexts(provider) : { ...BLANK, name: "google" };
  const { draft, bind, edit } = useDraft(/** @type {Record<string, string>} */ ({ ...stored, clientSecret: "" }));
  const [isOther, setOther] = useState(!BUILT_IN.has(stored.name));
  const choose = (/** @type {string} */ name) => {
    setOther(!name);
    edit({ name, issuer: "" });
  };
  const save = async () => {
    if (!provider && all.some(({ name }) => name === draft.name)) throw new Error(`${draft.name} is set up already.`);
    const input = { ...withNulls(draft), callbackUrl: undefined, clientSecret: draft.clientSecret || undefined };
    await graphql("mutation($input: OAuthProviderInput!) { setOAuthProvider(input: $input) }", { input });
    toast("Provider saved");
    onSaved();
    onClose();
  };
  return html`<${Dialog} title=${provider ? `Edit ${provider.name}` : "Add a provider"} onClose=${onClose}>
    <${Form} action="Save provider" onSubmit=${save} onCancel=${onClose}>
      ${
        !provider &&
        html`<${Select}
            label="Provider"
            autofocus
            options=${[...BUILT_IN, ["", "Another, by OpenID Connect"]]}
            value=${isOther ? "" : draft.name}
            onChange=${choose}
          />
          ${isOther && html`<${Input} label="Name" hint="Its sessions hold the role oauth.NAME." required ...${bind("name")} />`}`
      }
      ${isOther && html`<${Input} label="Issuer" placeholder="https://login.example.com" required ...${bind("issuer")} />`}
      <${Input} label="Client id" required ...${bind("clientId")} />
      <${Input}
        label="Client secret"
        type="password"
        autocomplete="new-password"
        placeholder=${provider?.clientId === draft.clientId ? "Unchanged" : ""}
        ...${bind("clientSecret")}
      />
      <${Input} label="Further scopes" hint="Separated by spaces." ...${bind("scope")} />
      <details>
        <summary>Override the provider's addresses</summary>
        <div class="stack">
          <${Input} label="Authorization address" ...${bind("authorizeUrl")} />
          <${Input} label="Token address" ...${bind("tokenUrl")} />
          <${Input} label="Profile address" ...${bind("profileUrl")} />
        </div>
      </details>
    <//>
  <//>`;
}
