//! What a request asks for: a program, and how to run it.

use marquetry::{ExampleFiles, Options, Source};
use serde_json::{Map, Value};

use super::Setup;
use super::files::SentFiles;
use super::reply::Refusal;
use super::report::Report;

/// The most that a program may print, in bytes.
const MAX_OUTPUT: usize = 1 << 20;
/// The longest file name, which every place in an answer repeats.
const MAX_NAME: usize = 255;
const FILES: &str = "an object from names of at most 255 bytes to strings";

#[derive(Clone)]
pub struct Order {
    /// The client's name for the run, by which it can stop it.
    pub id: Option<String>,
    /// Whether the answer is to come as news, line by line.
    pub stream: bool,
    pub trace: bool,
    /// The columns of a table; none for the program's own.
    pub models: Vec<String>,
    /// The budget of a search, if not the usual one.
    pub cases: Option<usize>,
    /// Whether a comparison comes with the programs of its real languages.
    pub export: bool,
    /// Whether an explanation includes the compositions of scenarios.
    pub scenarios: bool,
    file: String,
    text: String,
    files: Option<SentFiles>,
    setup: Setup,
}

impl Order {
    pub fn read(mut fields: Fields, setup: &Setup) -> Result<Self, Refusal> {
        let mut setup = setup.clone();
        setup.settings.extend(fields.string("strategy")?.map(|name| ("strategy".to_owned(), name)));
        let order = Self {
            id: fields.string("id")?,
            stream: fields.flag("stream")?,
            trace: fields.flag("trace")?,
            models: fields.take("models", "a list of strings", strings)?.unwrap_or_default(),
            cases: fields.take("cases", "a positive integer", count)?,
            export: fields.flag("export")?,
            scenarios: fields.flag("scenarios")?,
            file: fields.required("file")?,
            text: fields.required("text")?,
            files: fields.take("files", FILES, texts)?.map(SentFiles::new),
            setup,
        };
        if order.file.len() > MAX_NAME {
            return Err(Refusal::bad_request(format!("`file` is longer than {MAX_NAME} bytes")));
        }
        match fields.0.keys().next() {
            Some(unknown) => Err(Refusal::bad_request(format!("no field is called `{unknown}`"))),
            None => Ok(order),
        }
    }

    /// The program, placed so that it loads examples as it would from the repository's root.
    pub fn source(&self) -> Source {
        Source::new(&self.file, &self.text).at_path(&self.file)
    }

    /// Options for a kernel that can reach neither the disk nor the server's streams.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.stdout, options.stderr) = (Box::new(std::io::sink()), Box::new(std::io::sink()));
        options.files = match &self.files {
            Some(files) => Box::new(files.clone()),
            None => Box::new(ExampleFiles),
        };
        options.engine = self.setup.engine;
        options.limits = self.setup.limits;
        options.limits.output = Some(MAX_OUTPUT);
        options.settings = self.setup.settings.clone();
        options
    }

    /// Tells a client that sent files which of them the program needed.
    pub fn account_for_files(&self, report: Report) -> Report {
        self.files.iter().fold(report, |report, files| report.with("loaded", files.loaded()))
    }
}

/// The fields of a request's body that have not been taken yet. `null` counts as absent.
pub struct Fields(pub Map<String, Value>);

impl Fields {
    fn take<T>(
        &mut self,
        name: &str,
        expected: &str,
        convert: impl FnOnce(&Value) -> Option<T>,
    ) -> Result<Option<T>, Refusal> {
        let wrong = || Refusal::bad_request(format!("`{name}` must be {expected}"));
        let value = self.0.remove(name).filter(|value| !value.is_null());
        value.map(|value| convert(&value).ok_or_else(wrong)).transpose()
    }

    fn flag(&mut self, name: &str) -> Result<bool, Refusal> {
        Ok(self.take(name, "true or false", Value::as_bool)?.unwrap_or(false))
    }

    fn string(&mut self, name: &str) -> Result<Option<String>, Refusal> {
        self.take(name, "a string", string)
    }

    pub fn required(&mut self, name: &str) -> Result<String, Refusal> {
        self.string(name)?.ok_or_else(|| Refusal::bad_request(format!("`{name}` is missing")))
    }
}

fn string(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

fn count(value: &Value) -> Option<usize> {
    value.as_u64().filter(|count| *count > 0)?.try_into().ok()
}

fn strings(value: &Value) -> Option<Vec<String>> {
    value.as_array()?.iter().map(string).collect()
}

fn texts(value: &Value) -> Option<Vec<(String, Option<String>)>> {
    let file = |(name, text): (&String, &Value)| {
        let is_valid = name.len() <= MAX_NAME && (text.is_string() || text.is_null());
        is_valid.then(|| (name.clone(), string(text)))
    };
    value.as_object()?.iter().map(file).collect()
}
