//! Named matrices in the files that NumPy and MATLAB load.

use std::io::{Cursor, Write};

use zip::result::ZipResult;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// A name and the rows of its matrix.
pub type Named<'a> = (&'a str, &'a [Vec<f64>]);

fn shape(rows: &[Vec<f64>]) -> (usize, usize) {
    (rows.len(), rows.first().map_or(0, Vec::len))
}

/// An archive for `numpy.load`. Of matrices with one name, the last is kept.
pub fn npz(matrices: &[Named]) -> Vec<u8> {
    let write = || -> ZipResult<Vec<u8>> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        let options = SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored);
        for (k, (name, rows)) in matrices.iter().enumerate() {
            if matrices[k + 1..].iter().all(|(later, _)| later != name) {
                archive.start_file(format!("{name}.npy"), options)?;
                archive.write_all(&npy(rows))?;
            }
        }
        Ok(archive.finish()?.into_inner())
    };
    write().expect("writing to memory does not fail")
}

/// Format 1.0: a header padded to a multiple of 64 bytes, then the numbers row by row.
fn npy(rows: &[Vec<f64>]) -> Vec<u8> {
    let header =
        format!("{:<117}\n", format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {:?}}}", shape(rows)));
    let mut bytes = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    bytes.extend(rows.iter().flatten().flat_map(|value| value.to_le_bytes()));
    bytes
}

/// A Level 4 MAT file, for `load` in MATLAB and Octave and for `scipy.io.loadmat`.
pub fn mat(matrices: &[Named]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (name, rows) in matrices {
        let (height, width) = shape(rows);
        // Little-endian doubles; the size; no imaginary part; the length of the name with its zero.
        bytes.extend([0, height, width, 0, name.len() + 1].into_iter().flat_map(|field| (field as u32).to_le_bytes()));
        bytes.extend(name.bytes().chain([0]));
        bytes.extend((0..width).flat_map(|column| rows.iter().flat_map(move |row| row[column].to_le_bytes())));
    }
    bytes
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    fn doubles(bytes: &[u8]) -> Vec<f64> {
        bytes.chunks(8).map(|chunk| f64::from_le_bytes(chunk.try_into().unwrap())).collect()
    }

    #[test]
    fn numpy_gets_rows_and_matlab_columns() {
        let rows = [vec![1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0]];
        let mut array = Vec::new();
        let mut archive = zip::ZipArchive::new(Cursor::new(npz(&[("K", &[]), ("K", &rows)]))).unwrap();
        archive.by_name("K.npy").unwrap().read_to_end(&mut array).unwrap();
        assert!(String::from_utf8_lossy(&array[..128]).contains("'shape': (2, 3)"));
        assert_eq!(doubles(&array[128..]), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);

        let file = mat(&[("K", &rows)]);
        assert_eq!(file[..22], [0, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, b'K', 0]);
        assert_eq!(doubles(&file[22..]), [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    }
}
