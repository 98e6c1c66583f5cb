package dataset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/base/memory"
)

// toCSV spells a line of Python that prints a table as CSV.
func toCSV(module, table string) string {
	return fmt.Sprintf(`convert it with: python -c "import %s; %s.to_csv('data.csv')"`, module, table)
}

func fromPandas(reader string) string {
	return toCSV("pandas", "pandas."+reader)
}

var (
	fromNetCDF = toCSV("xarray", "xarray.open_dataset('FILE')['NAME'].to_pandas()")
	fromHDF5   = `convert it with: python -c "import h5py, numpy; numpy.save('data.npy', h5py.File('FILE')['NAME'])"`
	fromAudio  = `convert it with: python -c "import numpy, soundfile; x, rate = soundfile.read('FILE'); numpy.savez('data.npz', data=x, dt=1/rate)"`
	fromPickle = "a Python pickle, which is never loaded; if you trust it, " + fromPandas("read_pickle('FILE')")
)

// otherFormats recognises what is not read by the bytes at an offset, to say what it
// is and how to convert it.
var otherFormats = []struct {
	offset        int
	magic, advice string
}{
	{0, "\x89HDF", "an HDF5 or NetCDF-4 file; " + fromHDF5},
	{0, "\x0e\x03\x13\x01", "an HDF4 file; " + fromNetCDF},
	{0, "CDF\x01", "a NetCDF file; " + fromNetCDF},
	{0, "CDF\x02", "a NetCDF file; " + fromNetCDF},
	{0, "CDF\x05", "a NetCDF file; " + fromNetCDF},
	{0, "GRIB\x00", "a GRIB file; " + fromNetCDF},
	{0, "MATLAB 7.3 MAT", "a MATLAB 7.3 file, which is HDF5; convert it in MATLAB with: s = load('FILE'); save('data.mat', '-struct', 's', '-v7')"},
	{0, "# Created by Octave", "an Octave text file; convert it in Octave with: s = load('FILE'); save('-v7', 'data.mat', '-struct', 's')"},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook in the old .xls format, or one with a password; save it as .xlsx, or " + fromPandas("read_excel('FILE')")},
	{0, "ARROW1", "a Feather or Arrow file; " + fromPandas("read_feather('FILE')")},
	{0, "FEA1", "a Feather file; " + fromPandas("read_feather('FILE')")},
	{0, "ORC\x0a", "an ORC file; " + fromPandas("read_orc('FILE')")},
	{0, "<stata_dta>", "a Stata file; " + fromPandas("read_stata('FILE')")},
	{0, "$FL2", "an SPSS file; " + fromPandas("read_spss('FILE')")},
	{12, "\xc2\xea\x81\x60", "a SAS file; " + fromPandas("read_sas('FILE')")},
	{0, "RDX", `an R workspace; convert it with: Rscript -e "write.csv(get(load('FILE')), 'data.csv')"`},
	{0, "X\n\x00\x00\x00", `an R object; convert it with: Rscript -e "write.csv(readRDS('FILE'), 'data.csv')"`},
	{0, "SQLite format 3", "an SQLite database; convert it with: sqlite3 -csv -header FILE 'select * from NAME' > data.csv"},
	{0, "TDSm", "a LabVIEW TDMS file; " + toCSV("nptdms", "nptdms.TdmsFile('FILE').as_dataframe()")},
	{0, "SIMPLE  =", "a FITS file; " + toCSV("astropy.table as t", "t.Table.read('FILE').to_pandas()")},
	{8, "WAVEfmt", "a WAV file; " + fromAudio},
	{0, "fLaC", "a FLAC file; " + fromAudio},
	{2, ":WFM#", "a Tektronix waveform; save it as CSV on the oscilloscope"},
	{0, "\x80\x02", fromPickle},
	{0, "\x80\x03", fromPickle},
	{0, "\x80\x04", fromPickle},
	{0, "\x80\x05", fromPickle},
	{0, "\xfd7zXZ", "compressed with xz; unpack it with: xz -dk FILE"},
	{0, "\x28\xb5\x2f\xfd", "compressed with Zstandard; unpack it with: zstd -d FILE"},
	{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it with: 7z x FILE"},
	{257, "ustar", "a tar archive; unpack it with: tar xf FILE"},
	{0, "%PDF-", "a PDF document; take its tables out with: pdftotext -layout FILE data.txt"},
	{0, "\x89PNG", "a PNG picture; stack the frames in one array and save it with numpy.save"},
	{0, "\xff\xd8\xff", "a JPEG picture; stack the frames in one array and save it with numpy.save"},
	{0, "II*\x00", `a TIFF file; convert it with: python -c "import numpy, tifffile; numpy.save('data.npy', tifffile.imread('FILE'))"`},
}

// refuseOtherFormat names a format that is not read, by a file's first bytes.
func refuseOtherFormat(start []byte) error {
	for _, format := range otherFormats {
		if bytes.HasPrefix(start[min(format.offset, len(start)):], []byte(format.magic)) {
			return errors.New("it is " + format.advice)
		}
	}
	text := strings.ToLower(strings.Join(strings.Fields(strings.TrimPrefix(string(start[:min(len(start), 64)]), "\ufeff")), ""))
	startsWith := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(text, prefix) })
	}
	switch {
	case startsWith(`{"`, `[{`, `[[`):
		return errors.New("it is JSON; " + fromPandas("read_json('FILE')"))
	case startsWith("<!doctypehtml", "<html", "<table"):
		return errors.New("it is a web page; download the data itself, or " + fromPandas("read_html('FILE')[0]"))
	case startsWith("<?xml"):
		return errors.New("it is XML; " + fromPandas("read_xml('FILE')"))
	}
	return nil
}

// onlyMember returns the one file in an archive that is no .npz file or workbook.
func onlyMember(archive *zip.Reader) (*zip.File, error) {
	var files []*zip.File
	var names []string
	for _, member := range archive.File {
		switch name := member.Name; {
		case name == "xl/workbook.bin":
			return nil, errors.New("it is a binary Excel workbook; save it as .xlsx, or " + fromPandas("read_excel('FILE')"))
		case name == "content.xml":
			return nil, errors.New("it is an OpenDocument spreadsheet; convert it with: soffice --convert-to xlsx FILE")
		case path.Base(name) == "data.pkl":
			return nil, errors.New(`it is a PyTorch file; convert it with: python -c "import numpy, torch; numpy.save('data.npy', torch.load('FILE'))"`)
		case !strings.HasSuffix(name, "/") && !strings.HasPrefix(name, "__MACOSX/"):
			files, names = append(files, member), append(names, name)
		}
	}
	if len(files) != 1 {
		return nil, fmt.Errorf("it is a zip archive of %d files (%s); unpack it with: unzip FILE", len(files), list(names))
	}
	return files[0], nil
}

// unpacked holds a compressed stream to the size limit, and names it in an error.
type unpacked struct {
	content io.Reader
	format  string
	left    int64
}

func (u *unpacked) Read(into []byte) (int, error) {
	n, err := u.content.Read(into)
	if u.left -= int64(n); u.left < 0 {
		return 0, fmt.Errorf("it unpacks to more than the limit of %s", humanize.IBytes(maxTextBytes))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("the %s data is cut short or damaged: %s", u.format, err.Error())
	}
	return n, err
}

// inMemory reads a format that cannot be read as it comes.
func inMemory(content io.Reader) ([]byte, error) {
	var whole bytes.Buffer
	for chunk := int64(1 << 20); ; chunk = int64(whole.Len()) {
		if _, err := io.CopyN(&whole, content, chunk); errors.Is(err, io.EOF) {
			return whole.Bytes(), memory.Check("reading it", float64(whole.Len()))
		} else if err != nil {
			return nil, err
		}
		if err := memory.Check("reading it", 3*float64(whole.Len())); err != nil {
			return nil, err
		}
	}
}
