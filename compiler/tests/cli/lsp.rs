//! `kpc lsp`, through Neovim, and with messages that no client should send.

use serde_json::{Value, json};

use crate::support::{Check, KPC, Project, has_tool};

#[test]
fn neovim_gets_every_feature() {
    if has_tool("nvim") {
        let project = Project::new();
        project.write(
            "a folder/shapes.kp",
            "// The area of a square.\narea = (side, scale: = 1) => side | mul(side, scale);\n",
        );
        project.write("a folder/other.kp", "shapes/area(2)\n");
        project.write("a folder/main.kp", "");
        project.write("test.lua", include_str!("lsp.lua"));
        let mut nvim = project.command("nvim");
        nvim.env("KPC", KPC).env("HOME", project.path("")).args([
            "--headless",
            "--clean",
            "-n",
            "a folder/main.kp",
            "-c",
            "luafile test.lua",
        ]);
        assert_eq!(nvim.input("").succeeds(), "passed");
    }
}

fn framed(message: &Value) -> String {
    format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
}

#[test]
fn no_edit_or_bad_message_ends_it() {
    let document = json!({"uri": "untitled:1"});
    let code = "{a:, b: [c]} = m/f(`é😛`, *d);\r\ng = (x, y: = 2) => (z = x.h; z @ 1 ! | sort(by: |.i));\ng(1, y: a)";
    let mut messages = vec![
        "Content-Length: 5\r\n\r\n{oops".to_owned(),
        "\u{0}nonsense\r\n\r\n".to_owned(),
        framed(&json!([])),
    ];
    let methods = [
        "hover",
        "completion",
        "signatureHelp",
        "definition",
        "references",
        "rename",
        "documentSymbol",
        "codeAction",
        "formatting",
        "unknown",
    ];
    let mut requests = 0;
    for (cut, character) in code.char_indices() {
        let line = code[..cut].matches('\n').count();
        let position = json!({"line": line, "character": code[..cut].rsplit('\n').next().unwrap().len()});
        for text in [code[..cut].to_owned(), [&code[..cut], &code[cut + character.len_utf8()..]].concat()] {
            let params = json!({"textDocument": document, "contentChanges": [{"text": text}]});
            messages.push(framed(&json!({"method": "textDocument/didChange", "params": params})));
            for method in methods.iter().filter(|&&method| method != "completion" || cut % 5 == 0) {
                let params =
                    json!({"textDocument": document, "position": position, "newName": "n", "range": 7});
                requests += 1;
                messages.push(framed(
                    &json!({"id": requests, "method": format!("textDocument/{method}"), "params": params}),
                ));
            }
        }
    }
    messages.extend([json!({"id": 0, "method": "shutdown"}), json!({"method": "exit"})].iter().map(framed));
    let output = Project::new().kpc("lsp").input(&messages.concat()).succeeds();
    let answers: Vec<Value> = output
        .split("Content-Length: ")
        .skip(1)
        .map(|part| serde_json::from_str(part.split_once("\r\n\r\n").unwrap().1).unwrap())
        .collect();
    assert_eq!(answers.iter().filter(|answer| answer["id"].is_number()).count(), requests + 1);
    let with_code = |code: i32| answers.iter().filter(|answer| answer["error"]["code"] == code).count();
    assert_eq!((with_code(-32700), with_code(-32603)), (2, 0), "these are parse errors, and bugs");
}
