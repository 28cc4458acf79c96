import { html, useState } from "../../vendor/preact.js";
import { graphql } from "../model/api.js";
import { classes } from "../model/classes.js";
import { valueOf } from "../model/values.js";
import { confirmed } from "../ui/dialog.js";
import { Badge, Empty, Loaded, Notice, toast } from "../ui/feedback.js";
import { Button, Form, Input } from "../ui/form.js";
import { useLoad } from "../ui/hooks.js";
import { Card, NewLink, Page, Table } from "../ui/layout.js";
import { leaveFor, link, useUnsaved } from "../ui/router.js";

/** @typedef {{ name: string, source: string }} Module */

const KINDS = {
  hooks: {
    title: "class hooks",
    about: "Its before and after functions run on every write to the class.",
    start:
      "export function beforeInsert(db, data, req) {\n  // Return changed fields, or throw to refuse the write.\n  return data;\n}\n",
  },
  mail: {
    title: "mail hook",
    about: "It gives the mail to send, or nothing for no mail.",
    start: "export function call(db, mail, req) {\n  return mail;\n}\n",
  },
  oauth: {
    title: "OAuth hook",
    about: "It runs on each login with the provider.",
    start: "export function call(db, profile, req) {\n  // Throw to refuse the login.\n}\n",
  },
  callable: {
    title: "anybody can call it",
    about: "A class's name makes hooks for it, as do user.register and oauth.PROVIDER. Any other is for callModule.",
    start:
      'export async function call(db, data, req) {\n  if (!req.user) throw new Error("Log in first.");\n  return { hello: req.user.username };\n}\n',
  },
};

/** @param {string} name */
function kindOf(name) {
  if (classes.value.some((type) => type.name === name)) return KINDS.hooks;
  if (/^user\.(register|resetPassword|changeUsername)$/.test(name)) return KINDS.mail;
  return name.startsWith("oauth.") ? KINDS.oauth : KINDS.callable;
}

/** @param {{ path: string[] }} props */
export function Modules({ path: [view, name] }) {
  const modules = useLoad(async () => (await graphql("{ wardbaseModules { name source } }")).wardbaseModules, []);
  const row = (/** @type {Module} */ { name, source }) =>
    html`<tr key=${name}>
      <th scope="row"><a href=${link("modules", "edit", name)}>${name}</a></th>
      <td><${Badge} tone=${kindOf(name) === KINDS.callable ? "warning" : ""}>${kindOf(name).title}<//></td>
      <td>${source.trimEnd().split("\n").length}</td>
    </tr>`;
  const content = (/** @type {Module[]} */ all) => {
    const module = all.find((module) => module.name === name);
    if (view === "new" || module) {
      return html`<${Editor} key=${name} module=${module} all=${all} onChanged=${modules.reload} />`;
    }
    if (all.length > 0)
      return html`<${Table} label="Modules" headings=${["Name", "Kind", "Lines"]}>${all.map(row)}<//>`;
    return html`<${Empty} icon="code" title="No modules yet">
      <p>Write one to check or complete a write, or for an action that a client must not do on its own.</p>
    <//>`;
  };
  return html`<${Page}
    title="Modules"
    about="JavaScript that runs on the server, as its caller plus the role node."
    actions=${
      view
        ? html`<a class="button" href=${link("modules")}>All modules</a>`
        : html`<${NewLink} href=${link("modules", "new")} what="module" />`
    }
  >
    <${Loaded} from=${modules}>${content}<//>
  <//>`;
}

/** @param {{ module?: Module, all: Module[], onChanged: () => Promise<void> }} props */
function Editor({ module, all, onChanged }) {
  const [name, setName] = useState(module?.name ?? "");
  const [edited, setEdited] = useState(/** @type {string | null} */ (null));
  const kind = kindOf(name);
  const source = edited ?? module?.source ?? kind.start;
  useUnsaved(edited !== null);

  const save = async () => {
    if (!module && all.some((other) => other.name === name)) throw new Error(`There is a module ${name} already.`);
    await graphql("mutation($name: String!, $source: String!) { saveModule(name: $name, source: $source) }", {
      name,
      source,
    });
    await onChanged();
    setEdited(null);
    toast("Module saved");
    leaveFor("modules", "edit", name);
  };
  const remove = async () => {
    const text = "Its source goes for good, and with it any check that it makes.";
    if (!(await confirmed({ title: `Delete the module ${name}?`, text, action: "Delete module" }))) return;
    await graphql("mutation($name: String!) { deleteModule(name: $name) }", { name });
    leaveFor("modules");
    await onChanged();
    toast("Module deleted");
  };

  const isCallable = Boolean(name) && kind === KINDS.callable;
  return html`<div class="card">
      <${Form}
        action="Save module"
        disabled=${Boolean(module) && edited === null}
        onSubmit=${save}
        aside=${module && html`<${Button} icon="trash" tone="risky" onClick=${remove}>Delete<//>`}
      >
        <${Input}
          label="Name"
          hint=${kind.about}
          required
          readonly=${Boolean(module)}
          value=${name}
          onChange=${setName}
        />
        ${
          isCallable &&
          html`<${Notice} tone="warning">
            <strong>Anybody can call this module without logging in.</strong> It must check <code>req</code> itself.
          <//>`
        }
        <${Input} label="Source" class="code source" rows="12" wrap="off" value=${source} onChange=${setEdited} />
      <//>
    </div>
    ${module && isCallable && html`<${Trial} name=${name} />`}`;
}

/** @param {{ name: string }} props */
function Trial({ name }) {
  const [text, setText] = useState("");
  const [answer, setAnswer] = useState("");
  const call = async () => {
    setAnswer("");
    const data = valueOf({ name: "The data", kind: "JSON" }, text);
    const { callModule } = await graphql(
      "mutation($name: String!, $data: JSON) { callModule(name: $name, data: $data) }",
      { name, data },
    );
    setAnswer(JSON.stringify(callModule, null, 2));
  };
  return html`<${Card} title="Call it" about="The saved module runs as you, and its writes are real.">
    <${Form} action="Call" tone="" onSubmit=${call}>
      <${Input} label="Data, as JSON" class="code" rows="2" value=${text} onChange=${setText} />
    <//>
    <output>${answer && html`<pre>${answer}</pre>`}</output>
  <//>`;
}
