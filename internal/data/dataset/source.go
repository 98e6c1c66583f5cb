package dataset

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/data/sheet"
)

const maxTextBytes = 16 << 30

// otherFormats recognises unsupported formats by their first bytes, to name them in an error.
var otherFormats = []struct{ magic, advice string }{
	{"\x1f\x8b", "it is compressed with gzip; unpack it first"},
	{"\x89HDF", "it is an HDF5 or NetCDF file; save the series with numpy.save"},
	{"CDF\x01", "it is a NetCDF file; save the series with numpy.save"},
	{"MATLAB 5.0 MAT", "it is a MATLAB file; save the series with writematrix"},
	{"MATLAB 7.3 MAT", "it is a MATLAB file; save the series with writematrix"},
	{"PAR1\x15", "it is a Parquet file; save it as CSV"},
	{"\xd0\xcf\x11\xe0", "it is an Excel workbook; save the sheet as CSV"},
	{"\x80\x03", "it is a Python pickle, which is never loaded; save the series with numpy.save"},
	{"\x80\x04", "it is a Python pickle, which is never loaded; save the series with numpy.save"},
	{"\x80\x05", "it is a Python pickle, which is never loaded; save the series with numpy.save"},
}

// source is an open file: a table still to be read, or an array read whole.
type source struct {
	io.Closer
	table *sheet.Reader
	array *grid
}

func open(path string, options Options, layout sheet.Options) (s *source, err error) {
	if layout.Decimal, err = options.check(); err != nil {
		return nil, err
	}
	file := os.Stdin
	s = &source{Closer: io.NopCloser(nil)}
	if path != Stdin {
		if file, err = os.Open(path); err != nil {
			return nil, errors.Unwrap(err)
		}
		s.Closer = file
	}
	if err := s.start(file, options, layout); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *source) start(file *os.File, options Options, layout sheet.Options) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.IsDir() {
		return errors.New("it is a directory, not a data file")
	}
	size, regular := info.Size(), info.Mode().IsRegular()
	if !regular {
		size = math.MaxInt64
	}
	content := bufio.NewReader(file)
	_, _ = content.Peek(2) // a pipe may hold no more for now
	start, _ := content.Peek(content.Buffered())
	for _, format := range otherFormats {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return errors.New(format.advice)
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte(npy.Magic[:2])):
		s.array, err = readNPY(content, size, options)
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
		if !regular {
			return errors.New("a .npz file cannot be read from a pipe")
		}
		s.array, err = readNPZ(file, size, options)
	case options.Array != "":
		return errors.New("--array is for .npy and .npz files; choose a table's columns with --columns")
	case regular && size > maxTextBytes:
		return fmt.Errorf("it is %s of text; the limit is %s", humanize.IBytes(uint64(size)), humanize.IBytes(maxTextBytes))
	default:
		layout.Live = layout.Live && info.Mode()&fs.ModeType != 0
		s.table, err = sheet.NewReader(content, layout)
	}
	return err
}

// readAll returns the whole file with time running down the rows.
func (s *source) readAll(options Options) (*grid, error) {
	if s.array != nil {
		return s.array, nil
	}
	g := s.emptyGrid()
	labelled := options.Transpose && g.columns[0].Kind == sheet.Text
	if !options.Transpose {
		if err := g.ignoreUnchosen(options); err != nil {
			return nil, err
		}
	}
	var labels []sheet.Column
	for {
		row, err := s.table.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if row.Blank && (options.Transpose || g.rows() == 0) {
			continue
		}
		if err := g.append(row); err != nil {
			return nil, err
		}
		if labelled {
			labels = append(labels, sheet.Column{Name: row.Cells[0]})
		}
	}
	for len(g.blank) > 0 && g.blank[len(g.blank)-1] == g.rows()-1 {
		g.truncate(g.rows() - 1)
		g.blank = g.blank[:len(g.blank)-1]
	}
	if options.Transpose && g.rows() > 0 {
		return g.transposedTable(labels)
	}
	return g, nil
}

// emptyGrid shares its columns with the table's reader.
func (s *source) emptyGrid() *grid {
	return &grid{columns: s.table.Columns, origin: s.table.Origin, notes: slices.Clone(s.table.Notes), text: true}
}
