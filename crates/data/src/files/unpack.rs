//! Takes files out of gzip, Zstandard, bzip2 and zip.

use std::cell::Cell;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use glob::Pattern;
use zip::ZipArchive;
use zip::result::ZipError;

use super::find::Found;
use super::input::Input;
use super::names::{is_incidental, partitions};
use super::signature::{self, Packing};
use crate::error::{DataError, origin_of, visible};
use crate::headers::suggestion;

/// Any file may unpack to this much.
const FREELY_UNPACKED: u64 = 256 << 20;

/// Beyond that, how many bytes each packed one may give. Tables seldom pack better than 30 to 1.
const MAX_RATIO: u64 = 500;

/// How many packings may lie inside each other. An archive can be made to hold itself.
const MAX_LAYERS: usize = 3;

/// A file with no packing around it.
pub(crate) struct Unpacked {
    pub(crate) input: Input,
    /// For a member of an archive, the archive's path followed by its own.
    pub(crate) path: PathBuf,
    pub(crate) partitions: Vec<(String, String)>,
    pub(crate) among_others: bool,
}

type Visit<'a> = dyn FnMut(Unpacked) -> Result<(), Vec<DataError>> + 'a;

/// Visits a file, or in name order what it holds.
pub(crate) fn unpack(file: &Found, among_others: bool, visit: &mut Visit<'_>) -> Result<(), Vec<DataError>> {
    let input = Input::open(&file.path).map_err(|error| vec![error])?;
    let outer = Unpacked { input, path: file.path.clone(), partitions: file.partitions(), among_others };
    peel(outer, &file.members, 0, &Meter::default(), visit)
}

fn peel(
    file: Unpacked,
    members: &Path,
    layer: usize,
    meter: &Meter,
    visit: &mut Visit<'_>,
) -> Result<(), Vec<DataError>> {
    let origin = origin_of(&file.path);
    let Some(packing) = signature::packing(&file).map_err(|error| vec![error])? else { return visit(file) };
    if layer == MAX_LAYERS {
        let message = format!("{origin}: the file is packed more than {MAX_LAYERS} times over");
        return Err(vec![DataError::new(message).help("unpack it first")]);
    }
    // Inner layers are no further bytes on disk.
    let uncounted = Cell::new(0);
    let packed = if layer == 0 { &meter.packed } else { &uncounted };
    let source = Counted { inner: file.input.at(0), count: packed };
    let unpacked = match packing {
        Packing::Gzip => Input::spool(meter.limit(flate2::read::MultiGzDecoder::new(source))),
        Packing::Bzip2 => Input::spool(meter.limit(bzip2::read::MultiBzDecoder::new(source))),
        Packing::Zstandard => zstd::Decoder::new(source).and_then(|mut decoder| {
            // `zstd --long` writes windows beyond the default limit.
            decoder.window_log_max(if usize::BITS > 32 { 31 } else { 30 })?;
            Input::spool(meter.limit(decoder))
        }),
        Packing::Zip => {
            return each_member(&file, members, packed, meter, &mut |member| {
                peel(member, Path::new(""), layer + 1, meter, visit)
            });
        }
    };
    let input = unpacked.map_err(|error| vec![meter.failure(&origin, packing, &error)])?;
    peel(Unpacked { input, ..file }, members, layer + 1, meter, visit)
}

fn each_member(
    file: &Unpacked,
    asked: &Path,
    packed: &Cell<u64>,
    meter: &Meter,
    visit: &mut Visit<'_>,
) -> Result<(), Vec<DataError>> {
    let origin = origin_of(&file.path);
    let mut archive = ZipArchive::new(BufReader::new(file.input.at(0)))
        .map_err(|error| vec![meter.failure(&origin, Packing::Zip, &error)])?;
    let mut members: Vec<(String, usize)> = signature::member_names(&archive).into_iter().zip(0..).collect();
    members.retain(|(name, _)| !name.ends_with('/'));
    members.sort();
    let names: Vec<String> = members.iter().map(|(name, _)| name.clone()).collect();
    let pattern = Pattern::new(&asked.to_string_lossy()).unwrap_or_default();
    members.retain(|(name, _)| {
        let is_asked = Path::new(name).starts_with(asked) || pattern.matches(name);
        Path::new(name) == asked
            || (is_asked && !name.split('/').any(|part| part != "." && is_incidental(part)))
    });
    if members.is_empty() {
        let message = format!("{}: the archive holds no such data file", origin_of(&file.path.join(asked)));
        return Err(vec![DataError::new(message).help(suggestion(
            &names,
            &asked.to_string_lossy(),
            "files",
        ))]);
    }
    for (name, index) in &members {
        let path = file.path.join(name.trim_start_matches('/'));
        let failed = |error: &dyn ToString| vec![meter.failure(&origin_of(&path), Packing::Zip, error)];
        let member = archive.by_index(*index).map_err(|error| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => {
                let message = format!("{}: the file is protected by a password", origin_of(&path));
                vec![DataError::new(message).help("unpack it first")]
            }
            error => failed(&error),
        })?;
        packed.set(packed.get().saturating_add(member.compressed_size()).min(file.input.len()));
        if !Meter::allows(meter.packed.get(), member.size()) {
            return Err(vec![Meter::refusal(&origin_of(&path))]);
        }
        let input = Input::spool(meter.limit(member)).map_err(|error| failed(&error))?;
        let partitions = file.partitions.iter().cloned().chain(partitions(Path::new(name))).collect();
        let among_others = file.among_others || members.len() > 1;
        visit(Unpacked { input, path, partitions, among_others }).map_err(|mut errors| {
            for error in errors.iter_mut().filter(|_| members.len() > 1) {
                let hint = format!("to read one file of the archive, name it as `{origin}/NAME`");
                error.help =
                    Some(error.help.take().map_or_else(|| hint.clone(), |help| format!("{help}; {hint}")));
            }
            errors
        })?;
    }
    Ok(())
}

/// Holds what comes out of one file against what has gone in so far, so that a bomb is refused at its start.
#[derive(Default)]
pub(crate) struct Meter {
    packed: Cell<u64>,
    unpacked: Cell<u64>,
}

impl Meter {
    pub(crate) fn allows(packed: u64, unpacked: u64) -> bool {
        unpacked <= FREELY_UNPACKED.max(packed.saturating_mul(MAX_RATIO))
    }

    pub(crate) fn refusal(origin: &str) -> DataError {
        let megabytes = FREELY_UNPACKED >> 20;
        DataError::new(format!(
            "{origin}: the file unpacks to more than the limit of {megabytes} MB or {MAX_RATIO} times its size"
        ))
        .help("no ordinary table packs so well; if you trust the file, save the table uncompressed")
    }

    /// Refuses a workbook whose parts unpack to too much. Other faults are left to the reader of the parts.
    #[cfg(feature = "xlsx")]
    pub(crate) fn check_archive(input: &Input, origin: &str) -> Result<(), DataError> {
        let Ok(mut archive) = ZipArchive::new(BufReader::new(input.at(0))) else { return Ok(()) };
        let meter = Meter { packed: Cell::new(input.len()), ..Meter::default() };
        for index in 0..archive.len() {
            let Ok(part) = archive.by_index(index) else { continue };
            // The stated size may be false, so the part is unpacked to see.
            if !Meter::allows(input.len(), part.size())
                || (io::copy(&mut meter.limit(part), &mut io::sink()).is_err() && meter.is_passed())
            {
                return Err(Meter::refusal(origin));
            }
        }
        Ok(())
    }

    fn is_passed(&self) -> bool {
        !Meter::allows(self.packed.get(), self.unpacked.get())
    }

    fn limit<R: Read>(&self, inner: R) -> Limited<'_, R> {
        Limited { inner: Counted { inner, count: &self.unpacked }, meter: self }
    }

    fn failure(&self, origin: &str, packing: Packing, error: &dyn ToString) -> DataError {
        if self.is_passed() {
            return Meter::refusal(origin);
        }
        let cause = error.to_string();
        DataError::new(format!(
            "{origin}: the file cannot be unpacked as {}: {}",
            packing.name(),
            visible(&cause)
        ))
        .help("check that the file is whole, or unpack it with the program that made it")
    }
}

struct Counted<'a, R> {
    inner: R,
    count: &'a Cell<u64>,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).inspect(|&read| self.count.set(self.count.get() + read as u64))
    }
}

struct Limited<'a, R> {
    inner: Counted<'a, R>,
    meter: &'a Meter,
}

impl<R: Read> Read for Limited<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.meter.is_passed() { Err(io::ErrorKind::FileTooLarge.into()) } else { self.inner.read(buffer) }
    }
}
