//! `kpc lsp`: the language server's loop.
//!
//! Nothing is incremental. Any change drops every analysis, a request makes the one that it needs, and diagnostics go
//! out whenever no message is waiting.

mod analysis;
mod calls;
mod completion;
mod edits;
mod hover;
mod references;
mod transport;
mod workspace;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::transport::send;
use self::workspace::Workspace;

/// Why a request has no result.
pub struct Refusal(ErrorCode, String);

type Answer = Result<Value, Refusal>;

pub fn serve() -> ExitCode {
    let (messages, mut workspace, mut is_shut_down) = (transport::listen(), Workspace::default(), false);
    loop {
        let Ok(message) = messages.try_recv().or_else(|_| {
            survive(|| workspace.publish_diagnostics());
            messages.recv()
        }) else {
            break;
        };
        match message {
            Message::Notification(Notification { method, .. }) if method == "exit" => break,
            Message::Notification(Notification { method, params }) => {
                _ = survive(|| notice(&mut workspace, &method, &params))
            }
            Message::Request(Request { id, method, params }) => {
                is_shut_down |= method == "shutdown";
                let bug = || Err(Refusal(ErrorCode::InternalError, "this is a bug in kpc".to_owned()));
                send(&match survive(|| answer(&mut workspace, &method, &params)).unwrap_or_else(bug) {
                    Ok(result) => Response::new_ok(id, result).into(),
                    Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason).into(),
                });
            }
            Message::Response(_) => {}
        }
    }
    if is_shut_down { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A bug is reported on standard error, and costs the user one answer.
fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).ok()
}

fn notice(workspace: &mut Workspace, method: &str, params: &Value) -> Option<()> {
    let uri = || params["textDocument"]["uri"].as_str();
    match method {
        "textDocument/didOpen" => workspace.open(uri()?, params["textDocument"]["text"].as_str()?),
        "textDocument/didChange" => {
            workspace.open(uri()?, params["contentChanges"].as_array()?.last()?["text"].as_str()?)
        }
        "textDocument/didClose" => workspace.close(uri()?),
        "textDocument/didSave" | "workspace/didChangeWatchedFiles" => workspace.forget_analyses(),
        _ => {}
    }
    Some(())
}

fn answer(workspace: &mut Workspace, method: &str, params: &Value) -> Answer {
    let uri = params["textDocument"]["uri"].as_str();
    let analysis = || {
        let closed = || Refusal(ErrorCode::InvalidParams, "the document is not open".to_owned());
        uri.and_then(|uri| workspace.analysis(uri)).ok_or_else(closed)
    };
    let at_cursor = |respond: &dyn Fn(&analysis::Analysis, u32) -> Answer| {
        let analysis = analysis()?;
        let offset = analysis.offset(&params["position"]);
        respond(
            &analysis,
            offset.ok_or_else(|| Refusal(ErrorCode::InvalidParams, "there is no position".to_owned()))?,
        )
    };
    match method {
        "initialize" => Ok(initialize(workspace, params)),
        "shutdown" => Ok(Value::Null),
        "textDocument/hover" => at_cursor(&|analysis, offset| Ok(hover::hover(analysis, offset).into())),
        "textDocument/completion" => {
            at_cursor(&|analysis, offset| Ok(completion::complete(analysis, offset).into()))
        }
        "textDocument/signatureHelp" => {
            at_cursor(&|analysis, offset| Ok(calls::signature_help(analysis, offset).into()))
        }
        "textDocument/definition" => {
            at_cursor(&|analysis, offset| Ok(references::definition(workspace, analysis, offset).into()))
        }
        "textDocument/references" => at_cursor(&|analysis, offset| {
            Ok(references::references(
                workspace,
                analysis,
                offset,
                params["context"]["includeDeclaration"] != false,
            ))
        }),
        "textDocument/rename" => at_cursor(&|analysis, offset| {
            references::rename(workspace, analysis, offset, params["newName"].as_str().unwrap_or_default())
        }),
        "textDocument/documentSymbol" => Ok(hover::symbols(&*analysis()?)),
        "textDocument/codeAction" => {
            Ok(edits::quick_fixes(&*analysis()?, uri.unwrap_or_default(), &params["range"]))
        }
        "textDocument/formatting" => Ok(edits::formatting(&*analysis()?).into()),
        _ => Err(Refusal(ErrorCode::MethodNotFound, format!("kpc does not serve {method}"))),
    }
}

fn initialize(workspace: &mut Workspace, params: &Value) -> Value {
    let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    workspace.set_roots(folders.chain([&params["rootUri"]]).filter_map(Value::as_str));
    json!({
        "serverInfo": {"name": "kpc", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "textDocumentSync": {"openClose": true, "change": 1, "save": true},
            "hoverProvider": true,
            "completionProvider": {"triggerCharacters": ["/", "."]},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": true,
            "documentSymbolProvider": true,
            "codeActionProvider": true,
            "documentFormattingProvider": true,
        },
    })
}
