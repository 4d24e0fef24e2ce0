//! The style by example, and what must hold of any program.

use std::fs;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{format, layout, words};
use crate::syntax::lexer::tokenize;
use crate::syntax::tests::programs::{program, seeded};
use crate::syntax::tests::{DIALECTS, file, parse, shape, transcript, with_compiler_stack};

fn formatted(code: &str, width: usize) -> String {
    layout::lay_out(&words::read(code, file("main.kp", code).1), width)
}

#[track_caller]
fn assert_is_sound(code: &str, width: usize) {
    let once = formatted(code, width);
    assert_eq!(formatted(&once, width), once, "from {code}");
    let comments = |text: &str| {
        let spans = tokenize(text, file("main.kp", text).1).comments;
        Vec::from_iter(spans.iter().map(|span| text[span.range()].trim_end().to_owned()))
    };
    assert_eq!(comments(&once), comments(code));
    for dialect in DIALECTS {
        let tree = |text| parse(text, dialect).1.ok().map(|parsed| shape(&parsed.tree));
        assert_eq!(tree(&once), tree(code), "{once}");
    }
}

#[test]
fn the_style() {
    let examples = [
        "f=(x,by:=1)=>(y=x|up;[y,*y,{a:,**y},]);f(1)!|.a@m/b",
        "total=orders|where(|.isPaid)|transform(|.amount)|sum;total",
        "orders|where(|.isPaid)|transform(|.amount)|sort|keepFirst(10)|toArray",
        "orders|forEach((order)=>(debug(order);write(order.name)))",
        "if(amount|gt(limit),then:$ \"far too much\",else:$ \"just right\")",
        "[1000,2000,3000,4000,5000,6000,7000,8000,9000,10000,11000]",
        "#!/bin/kpc\n\n\n// top\n\na = // moved\n1; // after\n\n\n\n[a, // one\n\nb\n// last\n]\n// why\n| f // end",
        "[`raw\n  text`,f(\n// nothing\n)]",
    ];
    insta::assert_snapshot!(transcript(&examples, |code| formatted(code, 50)));
}

#[test]
fn modules_are_formatted_and_broken_files_are_not() {
    let run = |code| {
        let (sources, file) = file("main.kp", code);
        format(&sources, file, DIALECTS[0]).map_err(|errors| errors[0].kind().to_owned())
    };
    assert_eq!(run("a=1;b=2;"), Ok("a = 1;\nb = 2;\n".to_owned()));
    assert_eq!(run("// only this"), Ok("// only this\n".to_owned()));
    assert_eq!(run("a=[1;b=2;"), Err("unclosedArray".to_owned()));
}

#[test]
fn deep_nesting_gives_text_of_linear_size() {
    with_compiler_stack(|| {
        let code = "[a, ".repeat(5000) + &"]".repeat(5000);
        assert!(formatted(&code, 100).len() < 200 * code.len());
    });
}

/// The specifications are not part of the project, so this has them only where they are beside it.
#[test]
fn every_example_of_the_specifications_and_the_manual() {
    let specifications =
        fs::read_dir("../../shared/spec").into_iter().flatten().flatten().map(|entry| entry.path());
    let pages =
        specifications.chain([Path::new("../docs").into()]).flat_map(fs::read_dir).flatten().flatten();
    let mut count = 0;
    for text in pages.filter_map(|page| fs::read_to_string(page.path()).ok()) {
        for block in text.split("```").skip(1).step_by(2) {
            let is_code = |line: &&str| ![">>", "==", "!!"].iter().any(|marker| line.starts_with(marker));
            let lines = block.lines().skip(1).filter(|line| !line.starts_with("# ")).take_while(is_code);
            let code = lines.collect::<Vec<_>>().join("\n");
            if parse(&code, DIALECTS[0]).1.is_ok() {
                assert_is_sound(&code, 100);
                assert_is_sound(&code, 20);
                count += 1;
            }
        }
    }
    assert!(count > 20);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, ..seeded() })]

    #[test]
    fn any_program_with_comments_anywhere(
        code in program(),
        gaps in vec(select(&[" ", " ", " ", " ", " ", " ", "\n", "\n\n", " // a\n", "\n// b\n\n", "\n\n// c\n// d\n"][..]), 1..40),
        width in 1..120_usize,
    ) {
        let tokens = tokenize(&code, file("main.kp", &code).1).tokens;
        let spaced: String = tokens.iter().zip(gaps.iter().cycle()).flat_map(|(token, gap)| [gap, &code[token.span.range()]]).collect();
        assert_is_sound(&spaced, width);
    }
}
