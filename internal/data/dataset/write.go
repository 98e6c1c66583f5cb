package dataset

import (
	"archive/zip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/task"
)

// Format is a file format, named by its extension.
type Format string

// The formats.
const (
	CSV Format = ".csv"
	NPY Format = ".npy"
	NPZ Format = ".npz"
)

// FormatOf returns the format that a path's extension names. No extension means CSV.
func FormatOf(path string) (Format, error) {
	switch format := Format(strings.ToLower(filepath.Ext(path))); format {
	case CSV, NPY, NPZ:
		return format, nil
	case "":
		return CSV, nil
	}
	return "", fmt.Errorf("%s must end in %s, %s or %s", path, CSV, NPY, NPZ)
}

// csvTable writes CSV whose first column is the time.
type csvTable struct {
	out  io.Writer
	line []byte
}

// newCSVTable writes the header.
func newCSVTable(out io.Writer, names []string) (*csvTable, error) {
	header := make([]string, len(names))
	for i, name := range names {
		header[i] = plain.Cell(name)
	}
	return &csvTable{out: out}, csv.NewWriter(out).WriteAll([][]string{header})
}

// row writes a line in one piece, with every digit that a number needs to be read
// back exactly.
func (t *csvTable) row(time string, groups ...[]float64) error {
	t.line = append(t.line[:0], time...)
	for _, values := range groups {
		for _, value := range values {
			t.line = strconv.AppendFloat(append(t.line, ','), value, 'g', -1, 64)
		}
	}
	t.line = append(t.line, '\n')
	_, err := t.out.Write(t.line)
	return err
}

// columnNames names the real columns of a series, numbering those that have no name.
func columnNames(names []string, shape task.Shape) []string {
	var columns []string
	for i := range shape.Channels {
		name := "x"
		if i < len(names) {
			name = names[i]
		} else if shape.Channels > 1 {
			name += strconv.Itoa(i + 1)
		}
		if shape.Complex {
			columns = append(columns, name+"_re", name+"_im")
		} else {
			columns = append(columns, name)
		}
	}
	return columns
}

// WriteSeries writes a series. A .npy file has no room for dt.
func WriteSeries(out io.Writer, format Format, s task.Series, dt float64) error {
	switch format {
	case NPY:
		return npy.WriteSeries(out, s)
	case NPZ:
		return writeNPZ(out, dt, namedSeries{"data", s})
	}
	rows, err := newCSVTable(out, append([]string{"time"}, columnNames(nil, s.Shape())...))
	s = s.Real()
	for t := 0; t < s.Len() && err == nil; t++ {
		err = rows.row(FormatTime(float64(t)*dt), s.Frame(t))
	}
	return err
}

type namedSeries struct {
	name   string
	series task.Series
}

func writeNPZ(out io.Writer, dt float64, arrays ...namedSeries) error {
	archive := zip.NewWriter(out)
	for _, array := range arrays {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: array.name + ".npy"})
		if err != nil {
			return err
		}
		if err := npy.WriteSeries(member, array.series); err != nil {
			return err
		}
	}
	member, err := archive.CreateHeader(&zip.FileHeader{Name: "dt.npy"})
	if err != nil {
		return err
	}
	scalar := npy.NewWriter(member, npy.Float64)
	return errors.Join(scalar.Write([]float64{dt}), scalar.Close(), archive.Close())
}
