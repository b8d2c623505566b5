// Starts `mkvc lsp`, and starts it again when its path is changed.

const os = require("node:os");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let restarting = Promise.resolve();

function program() {
  const written = vscode.workspace.getConfiguration("mkvc").get("path").trim() || "mkvc";
  if (!/[\\/]/.test(written)) return written;
  const folder = vscode.workspace.workspaceFolders?.[0].uri.fsPath ?? os.homedir();
  return path.resolve(folder, written.replace(/^~(?=[\\/])/, os.homedir()));
}

async function start() {
  const command = program();
  // Windows looks for a program in the current folder first, and a downloaded model's folder must not supply it.
  const server = { command, args: ["lsp"], options: { cwd: os.homedir() } };
  client = new LanguageClient("mkvc", "mkvc", server, { documentSelector: [{ language: "mkv" }] });
  try {
    await client.start();
  } catch {
    const message = `"${command} lsp" did not start. Set mkvc.path to where mkvc is installed.`;
    vscode.window.showErrorMessage(message, "Open settings").then((chosen) => {
      if (chosen) vscode.commands.executeCommand("workbench.action.openSettings", "mkvc.path");
    });
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

function restart() {
  restarting = restarting.then(stop).then(start, start);
  return restarting;
}

exports.activate = (context) => {
  context.subscriptions.push(
    vscode.commands.registerCommand("mkvc.restart", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("mkvc.path") && restart()),
  );
  return restart();
};

exports.deactivate = stop;
