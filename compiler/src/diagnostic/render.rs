//! Draws a diagnostic for a terminal.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::excerpt::{Excerpt, excerpts};
use super::{Contents, Label, Severity, shorten};
use crate::source::{FileId, Sources, Span};

/// Messages quote names from the program, which can be of any length.
const MAX_TEXT_CHARS: usize = 1000;
const MAX_LABELS: usize = 16;

pub fn render(diagnostic: &Contents, sources: &Sources, colour: bool) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let title = level.primary_title(shorten(&diagnostic.message, MAX_TEXT_CHARS)).id(diagnostic.kind);
    let mut group = Group::with_title(title);

    let mut labels: Vec<&Label> = diagnostic.labels.iter().take(MAX_LABELS).collect();
    while let Some(&&Label { span, .. }) = labels.first() {
        let in_file = labels.extract_if(.., |label| label.span.file == span.file).collect();
        let excerpts = excerpts(sources.text(span.file), in_file);
        group = group
            .element(origin(sources, span))
            .elements(excerpts.iter().map(|excerpt| snippet(sources, span.file, excerpt)));
    }

    let hints = diagnostic.hints.iter().map(|hint| shorten(hint, MAX_TEXT_CHARS));
    group = group.elements(hints.map(|hint| Level::HELP.with_name("hint").message(hint)));
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group])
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
        kind.span(range).label((!label.text.is_empty()).then(|| shorten(&label.text, MAX_TEXT_CHARS)))
    }))
}
