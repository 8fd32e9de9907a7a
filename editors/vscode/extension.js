const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate() {
  const command = vscode.workspace.getConfiguration("maid").get("command");
  if (!command) return;
  const documentSelector = [{ language: "maid" }];
  client = new LanguageClient("maid", "MAID", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showWarningMessage(
      `Could not start "${command} lsp", so there is only highlighting. Install maidlang, or set maid.command.`,
    );
  }
}

function deactivate() {
  return client?.stop();
}

module.exports = { activate, deactivate };
