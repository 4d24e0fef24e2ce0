import { type ExtensionContext, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

export async function activate(context: ExtensionContext): Promise<void> {
  const command = workspace.getConfiguration("kenpali").get("kpcPath", "kpc");
  const fileEvents = workspace.createFileSystemWatcher("**/*.{kp,kpc,kpcm}");
  const options = { documentSelector: [{ language: "kenpali" }], synchronize: { fileEvents } };
  const client = new LanguageClient("kenpali", "Kenpali", { command, args: ["lsp"] }, options);
  context.subscriptions.push(fileEvents, client);
  await client.start();
}
