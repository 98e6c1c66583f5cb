package dataset

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/dsweep/dsweep/internal/data/mat"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/data/parquet"
	"github.com/dsweep/dsweep/internal/data/sheet"
	"github.com/dsweep/dsweep/internal/data/workbook"
)

const (
	maxTextBytes = 16 << 30
	// maxLayers is how often a file may have been compressed.
	maxLayers = 2
)

// source is an open file: a table still to be read, or an array read whole.
type source struct {
	io.Closer
	options Options
	// layout.Live stays set only for text that is still arriving.
	layout sheet.Options
	layers int
	table  *sheet.Reader
	grid   *grid
	// noted counts the table's notes that the grid has.
	noted int
}

func open(path string, options Options, layout sheet.Options) (s *source, err error) {
	if layout.Decimal, err = options.check(); err != nil {
		return nil, err
	}
	file := os.Stdin
	s = &source{Closer: io.NopCloser(nil), options: options, layout: layout}
	if path != Stdin {
		if file, err = os.Open(path); err != nil {
			return nil, errors.Unwrap(err)
		}
		s.Closer = file
	}
	if err := s.startFile(file); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *source) startFile(file *os.File) error {
	info, err := file.Stat()
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a directory, not a data file")
	case info.Mode().IsRegular():
		s.layout.Live = false
		err = s.start(file, io.NewSectionReader(file, 0, info.Size()))
	default:
		err = s.start(file, nil)
	}
	s.layout.Live = s.layout.Live && s.table != nil
	return err
}

// start reads as far as the format's first row. whole is the same content as stream,
// or nil when that can only be read in order.
func (s *source) start(stream io.Reader, whole *io.SectionReader) (err error) {
	content := bufio.NewReader(stream)
	if start, _ := content.Peek(2); !s.layout.Live || slices.Contains([]string{"PK", "PA", "MA", "BZ"}, string(start)) {
		_, _ = content.Peek(len(parquet.Magic) + 1) // a live pipe may hold no more than a line for now
	}
	if !s.layout.Live {
		_, _ = content.Peek(512)
	}
	start, _ := content.Peek(content.Buffered())
	if err := refuseOtherFormat(start); err != nil {
		return err
	}
	is := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	size := int64(math.MaxInt64)
	if whole != nil {
		size = whole.Size()
	}
	isZip, isParquet := is("PK\x03\x04") || is("PK\x05\x06"), is(parquet.Magic+"\x15")
	switch {
	case is("\x1f\x8b"):
		inner, err := gzip.NewReader(content)
		if err != nil {
			return fmt.Errorf("the gzip data is cut short or damaged: %w", err)
		}
		return s.unpack(inner, "gzip")
	case is("BZh") && bytes.Contains(start[:min(len(start), 10)], []byte("1AY&SY")):
		return s.unpack(bzip2.NewReader(content), "bzip2")
	case (isZip || isParquet) && whole == nil:
		all, err := inMemory(content)
		if err != nil {
			return err
		}
		return s.start(bytes.NewReader(all), io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all))))
	case isZip:
		return s.startZip(whole)
	case s.options.Sheet != "":
		return errors.New("--sheet is for Excel workbooks, and this is none")
	case is(npy.Magic[:2]):
		if s.grid, err = readNPY(content, size, s.options); err == nil && s.layers > 0 {
			_, err = io.Copy(io.Discard, content) // the checksum comes last
		}
		return err
	case is(mat.Magic):
		s.grid, err = readMAT(content, s.options)
		return err
	case isParquet:
		table, err := parquet.Open(whole, size)
		if err != nil {
			return err
		}
		return s.startTable(table, sheet.Options{Decimal: sheet.Point, Tabs: true, Names: table.Names})
	case whole != nil && size > maxTextBytes:
		return fmt.Errorf("it is %s of text; the limit is %s", humanize.IBytes(uint64(size)), humanize.IBytes(maxTextBytes))
	}
	return s.startTable(content, s.layout)
}

func (s *source) unpack(content io.Reader, format string) error {
	if s.layers++; s.layers > maxLayers {
		return fmt.Errorf("it is compressed more than %d times over; unpack it first", maxLayers)
	}
	s.layout.Live = false
	return s.start(&unpacked{content, format, maxTextBytes}, nil)
}

func (s *source) startZip(whole *io.SectionReader) error {
	archive, err := zip.NewReader(whole, whole.Size())
	switch {
	case err != nil:
		return fmt.Errorf("the .xlsx, .zip or .npz file is cut short or damaged: %w", err)
	case len(archive.File) > maxEntries:
		return fmt.Errorf("it holds %d entries; the limit is %d", len(archive.File), maxEntries)
	case workbook.Is(archive):
		return s.startWorkbook(whole)
	case slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(f.Name, ".npy") }):
		s.grid, err = readEntries(listEntries(archive), s.options)
		return err
	}
	member, err := onlyMember(archive)
	if err != nil {
		return err
	}
	content, err := member.Open()
	if err != nil {
		return fmt.Errorf("%s: %w; unpack it with: unzip FILE", member.Name, err)
	}
	return s.unpack(content, "zip")
}

func (s *source) startWorkbook(whole *io.SectionReader) error {
	table, err := workbook.Read(whole, whole.Size(), s.options.Sheet, s.layout.Decimal)
	if err != nil {
		return err
	}
	if err := s.startTable(bytes.NewReader(table.Text), sheet.Options{Decimal: table.Decimal, Tabs: true}); err != nil {
		return fmt.Errorf("sheet %q: %w", table.Sheet, err)
	}
	if len(table.Others) > 0 && s.options.Sheet == "" {
		s.grid.note("sheet %q is read; --sheet chooses another: %s", table.Sheet, list(table.Others))
	}
	return nil
}

// startTable makes a grid without rows, which shares its columns with the table's reader.
func (s *source) startTable(text io.Reader, layout sheet.Options) (err error) {
	if s.options.Array != "" {
		return errors.New("--array is for .npy, .npz and .mat files; choose a table's columns with --columns")
	}
	if s.table, err = sheet.NewReader(text, layout); err != nil {
		return err
	}
	s.layout = layout
	s.grid = &grid{columns: s.table.Columns, origin: s.table.Origin, text: true, storedDt: s.table.Step, storedUnit: "s"}
	s.takeNotes()
	return nil
}

func (s *source) takeNotes() {
	s.grid.notes, s.noted = append(s.grid.notes, s.table.Notes[s.noted:]...), len(s.table.Notes)
}

// read returns the file with a frame in each row, or only the first row of text that
// is still arriving. model is what the frames are for, or nil.
func (s *source) read(model *Model) (*grid, error) {
	g := s.grid
	if g.model = model; s.table == nil {
		return g, nil
	}
	if s.options.Transpose {
		labels, err := s.readRows(math.MaxInt)
		if err != nil || g.rows() == 0 {
			return g, err
		}
		return g.transposedTable(labels)
	}
	if err := g.relaxUnwanted(s.options); err != nil {
		return nil, err
	}
	if s.layout.Live {
		if _, err := s.readRows(1); err != nil {
			return nil, err
		}
		if _, periods := g.periodColumns(s.options); periods == nil {
			return g, nil
		}
		s.layout.Live = false
	}
	if _, err := s.readRows(math.MaxInt); err != nil {
		return nil, err
	}
	return g, g.foldMonths(s.options)
}

// readRows fills the grid up to so many rows. For a table to be transposed it returns
// the labels that start the lines, if there are any.
func (s *source) readRows(rows int) (labels []sheet.Column, err error) {
	g, transpose := s.grid, s.options.Transpose
	for g.rows() < rows {
		row, err := s.table.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if row.Blank && (transpose || g.rows() == 0) {
			continue
		}
		if err := g.append(row); err != nil {
			return nil, err
		}
		if kind := g.columns[0].Kind; transpose && (kind == sheet.Text || kind == sheet.Month) {
			labels = append(labels, sheet.Column{Name: row.Cells[0]})
		}
	}
	for len(g.blank) > 0 && g.blank[len(g.blank)-1] == g.rows()-1 {
		g.truncate(g.rows() - 1)
		g.blank = g.blank[:len(g.blank)-1]
	}
	s.takeNotes()
	return labels, nil
}
