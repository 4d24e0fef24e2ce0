//! Draws a diagnostic for a terminal.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Padding, Renderer, Snippet};

use super::excerpt::{Excerpt, excerpts};
use super::{Contents, Label, Severity, shorten};
use crate::source::{FileId, Sources, Span};

const MAX_TEXT_CHARS: usize = 1000;
const MAX_LABELS: usize = 16;

pub fn render(diagnostic: &Contents, sources: &Sources, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level.clone().primary_title(printable(&diagnostic.message)).id(&*diagnostic.kind);
    let mut group = Group::with_title(title);

    // Each snippet starts a group, because the renderer heads any later one with an empty file name.
    let mut groups = Vec::new();
    let mut labels: Vec<&Label> = diagnostic.labels.iter().take(MAX_LABELS).collect();
    while let Some(&&Label { span, .. }) = labels.first() {
        group = group.element(origin(sources, span));
        let in_file = labels.extract_if(.., |label| label.span.file == span.file).collect();
        for excerpt in excerpts(sources.text(span.file), in_file) {
            groups.push(group);
            group = Group::with_level(level.clone()).element(snippet(sources, span.file, &excerpt));
        }
    }

    if !groups.is_empty() && !diagnostic.hints.is_empty() {
        group = group.element(Padding);
    }
    let hints = diagnostic.hints.iter().map(|hint| Level::HELP.with_name("hint").message(printable(hint)));
    groups.push(group.elements(hints));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    let rendered = renderer.render(&groups);
    // The first group ends with the same spacer that the second starts with.
    let mut lines: Vec<&str> = rendered.lines().collect();
    lines.dedup();
    lines.join("\n")
}

/// Text that quotes the program must neither flood the terminal nor send it commands.
fn printable(text: &str) -> String {
    shorten(text, MAX_TEXT_CHARS).replace(|character: char| character.is_control() && character != '\n', " ")
}

/// The place is given apart from the snippets, which cannot tell the column once a line has been cut.
fn origin(sources: &Sources, span: Span) -> Origin<'_> {
    let position = sources.position(span.file, span.start);
    Origin::path(sources.name(span.file)).line(position.line as usize).char_column(position.column as usize)
}

fn snippet<'a>(sources: &Sources, file: FileId, excerpt: &Excerpt<'a>) -> Snippet<'a, Annotation<'a>> {
    let (text, labels) = excerpt.show(sources.text(file));
    let first_line = sources.position(file, excerpt.range.start as u32).line;
    Snippet::source(text).line_start(first_line as usize).annotations(labels.map(|(range, label)| {
        let kind = if label.is_primary { AnnotationKind::Primary } else { AnnotationKind::Context };
        kind.span(range).label((!label.text.is_empty()).then(|| printable(&label.text)))
    }))
}
