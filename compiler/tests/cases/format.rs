//! The syntax of a file of cases: entries that start at `===`, made of sections that start at `---`.

use std::fmt::{self, Display, Formatter};

const ENTRY_MARK: &str = "=== ";
const SECTION_MARK: &str = "--- ";

pub struct CaseFile {
    /// What comes before the first title: a comment, and sections that every case shares.
    pub preamble: Entry,
    pub entries: Vec<Entry>,
}

#[derive(Default)]
pub struct Entry {
    pub title: String,
    pub text: String,
    pub sections: Vec<Section>,
}

pub struct Section {
    pub name: String,
    /// The rest of the section's first line.
    pub argument: String,
    pub text: String,
}

impl CaseFile {
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut file = Self { preamble: Entry::default(), entries: Vec::new() };
        for line in text.lines() {
            if let Some(title) = line.strip_prefix(ENTRY_MARK) {
                if file.entries.iter().any(|entry| entry.title == title) {
                    return Err(format!("two cases have the title `{title}`"));
                }
                file.entries.push(Entry { title: title.to_owned(), ..Entry::default() });
            } else {
                file.entries.last_mut().unwrap_or(&mut file.preamble).add_line(line);
            }
        }
        for entry in file.entries.iter_mut().chain([&mut file.preamble]) {
            drop_final_blank_lines(&mut entry.text);
            entry.sections.iter_mut().for_each(|section| drop_final_blank_lines(&mut section.text));
        }
        Ok(file)
    }
}

impl Entry {
    fn add_line(&mut self, line: &str) {
        if let Some(header) = line.strip_prefix(SECTION_MARK) {
            let (name, argument) = header.split_once(' ').unwrap_or((header, ""));
            self.sections.push(Section::line(name, argument));
        } else {
            let text = self.sections.last_mut().map_or(&mut self.text, |section| &mut section.text);
            text.extend([line, "\n"]);
        }
    }
}

impl Section {
    pub fn line(name: &str, argument: &str) -> Self {
        Self { name: name.to_owned(), argument: argument.to_owned(), text: String::new() }
    }

    /// A section that holds exactly `contents`: as lines where they can, and otherwise as a JSON string.
    pub fn holding(name: &str, contents: &str) -> Self {
        let fits = contents.ends_with('\n')
            && !contents.ends_with("\n\n")
            && contents != "\n"
            && !contents.contains(|c: char| c.is_control() && c != '\n' && c != '\t')
            && !contents.lines().any(|line| line.starts_with(ENTRY_MARK) || line.starts_with(SECTION_MARK));
        if fits {
            Self { text: contents.to_owned(), ..Self::line(name, "") }
        } else {
            Self::line(name, &serde_json::Value::from(contents).to_string())
        }
    }

    /// The words of the argument. One in double quotes is a JSON string.
    pub fn words(&self) -> Result<Vec<String>, String> {
        let mut words = Vec::new();
        let mut rest = self.argument.trim_start();
        while !rest.is_empty() {
            let mut length = rest.find(' ').unwrap_or(rest.len());
            if rest.starts_with('"') {
                let mut strings = serde_json::Deserializer::from_str(rest).into_iter::<String>();
                words.extend(strings.next().transpose().map_err(|fault| format!("in `{rest}`: {fault}"))?);
                length = strings.byte_offset();
            } else {
                words.push(rest[..length].to_owned());
            }
            rest = rest[length..].trim_start();
        }
        Ok(words)
    }
}

fn drop_final_blank_lines(text: &mut String) {
    let kept = text.trim_end_matches('\n').len();
    text.truncate(if kept == 0 { 0 } else { kept + 1 });
}

impl Display for CaseFile {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let entries = self.entries.iter().map(|entry| format!("{ENTRY_MARK}{}\n{entry}", entry.title));
        let preamble = Some(self.preamble.to_string()).filter(|text| !text.is_empty());
        formatter.write_str(&preamble.into_iter().chain(entries).collect::<Vec<_>>().join("\n"))
    }
}

impl Display for Entry {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        formatter.write_str(&self.text)?;
        self.sections.iter().try_for_each(|section| section.fmt(formatter))
    }
}

impl Display for Section {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let space = if self.argument.is_empty() { "" } else { " " };
        write!(formatter, "{SECTION_MARK}{}{space}{}\n{}", self.name, self.argument, self.text)
    }
}
