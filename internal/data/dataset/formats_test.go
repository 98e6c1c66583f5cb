package dataset

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

func gzipped(t testing.TB, content string) string {
	t.Helper()
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	if _, err := io.WriteString(writer, content); errors.Join(err, writer.Close()) != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func zipped(t testing.TB, content string, names ...string) string {
	t.Helper()
	var packed bytes.Buffer
	writer := zip.NewWriter(&packed)
	for _, name := range names {
		member, err := writer.Create(name)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.WriteString(member, content) // Close reports a failure
	}
	if err := writer.Close(); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

// sixHourly returns 40 times, and a value for each but the eighth.
func sixHourly() (times []time.Time, values []float64) {
	for i := range 40 {
		times, values = append(times, time.Date(2024, 1, 30, 6*i, 0, 0, 0, time.UTC)), append(values, season(i)/3)
	}
	values[7] = math.NaN()
	return times, values
}

// workbookOf has a cover sheet, and a table under a title that shows one decimal.
func workbookOf[Cell any](t testing.TB, times []time.Time, values []Cell) string {
	t.Helper()
	book := excelize.NewFile()
	_, errSheet := book.NewSheet("Data")
	dates, errDates := book.NewStyle(&excelize.Style{CustomNumFmt: new("dd/mm/yy")})
	rounded, errRounded := book.NewStyle(&excelize.Style{CustomNumFmt: new(`0.0 "days";[Red]-0.0`)})
	err := errors.Join(errSheet, errDates, errRounded, book.SetSheetRow("Sheet1", "A1", &[]any{"Edition", 3}),
		book.SetCellValue("Data", "B1", "Buoy 7"), book.SetSheetRow("Data", "B3", &[]any{"when", "x"}))
	for i, value := range values {
		row := []any{times[i], value}
		if fmt.Sprint(value) == "NaN" {
			row[1] = "#N/A"
		}
		err = errors.Join(err, book.SetSheetRow("Data", fmt.Sprint("B", i+4), &row))
	}
	err = errors.Join(err, book.SetCellStyle("Data", "B4", "B99", dates), book.SetCellStyle("Data", "C4", "C99", rounded))
	content, errWrite := book.WriteToBuffer()
	if err = errors.Join(err, errWrite); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func parquetOf[Row any](t testing.TB, rows []Row) string {
	t.Helper()
	var content bytes.Buffer
	if err := parquet.Write(&content, rows, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(16)); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

// inEveryFormat returns the series of sixHourly as the content of several files.
func inEveryFormat(t testing.TB) map[string]string {
	type reading struct {
		Site string    `parquet:"site,dict"`
		X    *float64  `parquet:"x,optional"`
		When time.Time `parquet:"__index_level_0__,timestamp(microsecond)"`
	}
	times, values := sixHourly()
	text, readings := "when,x\n", make([]reading, len(values))
	for i, value := range values {
		text += fmt.Sprint(times[i].Format(time.DateTime), ",", value, "\n")
		if readings[i] = (reading{"#7 \"north\"", nil, times[i]}); !math.IsNaN(value) {
			readings[i].X = &value
		}
	}
	return map[string]string{
		"text": text, "gzip": gzipped(t, text), "zip": zipped(t, text, "data.csv", "__MACOSX/._data.csv"),
		"xlsx": workbookOf(t, times, values), "parquet": parquetOf(t, readings), "parquet in gzip": gzipped(t, parquetOf(t, readings)),
	}
}

func TestEveryFormatGivesTheSameSeries(t *testing.T) {
	_, want := sixHourly()
	for name, content := range inEveryFormat(t) {
		t.Run(name, func(t *testing.T) {
			if d, next := checkReaders(t, content, want); !strings.Contains(d.Summary(), "(x); Δt = 6 h") || next != "2024-02-09" {
				t.Errorf("%s, going on at %s", d.Summary(), next)
			}
		})
	}
}

// Parquet's footer has no checksum, so of damage to it only "no panic" can be asked.
func TestDamageIsAnErrorOrHarmless(t *testing.T) {
	_, want := sixHourly()
	files := inEveryFormat(t)
	random := rand.New(rand.NewPCG(20, 1))
	for _, name := range []string{"gzip", "zip", "xlsx", "parquet"} {
		content := files[name]
		if d, err := Load(write(t, content[:len(content)-5]), Options{}); err == nil {
			t.Errorf("%s, cut short, gives %s", name, d.Summary())
		}
		for range 40 {
			damaged := []byte(content)
			damaged[random.IntN(len(damaged))] ^= 1 << random.IntN(8)
			if d, err := Load(write(t, string(damaged)), Options{}); err == nil && name != "parquet" && fmt.Sprint(observed(d)) != fmt.Sprint(want) {
				t.Errorf("%s, damaged, gives %v", name, observed(d))
			}
		}
	}
}

func TestOtherFormatsAndChoicesAreNamed(t *testing.T) {
	book := inEveryFormat(t)["xlsx"]
	times, _ := sixHourly()
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{book, Options{}, `sheet "Data" is read; --sheet chooses another: Sheet1`},
		{workbookOf(t, times[:3], []any{"1,5", 2.125, "1.000"}), Options{Sheet: "Data"}, "[1.5 2.125] 3 frames"},
		{book, Options{Sheet: "2"}, "40 frames"},
		{book, Options{Sheet: "Dta"}, `unknown sheet "Dta"`},
		{gzipped(t, string(array(t))), Options{}, "6 frames of 2 channels"},
		{gzipped(t, gzipped(t, gzipped(t, clean))), Options{}, "compressed more than 2 times"},
		{parquetOf(t, []struct{ X []float64 }{{}}), Options{}, `column "X" holds lists`},
		{"\x89HDF\r\n\x1a\n", Options{}, "HDF5 or NetCDF-4 file; convert it with: python"},
		{gzipped(t, "CDF\x02\x00"), Options{}, "NetCDF file; convert it with: python"},
		{"MATLAB 7.3 MAT-file", Options{}, "'-v7'"},
		{"[\n {\"x\": 1}\n]", Options{}, "it is JSON"},
		{"<!DOCTYPE html>\n1,2\n", Options{}, "it is a web page"},
		{zipped(t, "", "mimetype", "content.xml"), Options{}, "OpenDocument"},
		{zipped(t, clean, "a.csv", "b.csv"), Options{}, "zip archive of 2 files (a.csv, b.csv)"},
	} {
		if got := describe(write(t, c.content), c.options); !strings.Contains(got, c.want) {
			t.Errorf("got %s\nwant %s", got, c.want)
		}
	}
}

func TestLimitsHoldAfterUnpacking(t *testing.T) {
	if _, err := io.ReadAll(&unpacked{strings.NewReader(clean), "gzip", 10}); err == nil || !strings.Contains(err.Error(), "more than the limit") {
		t.Errorf("got %v", err)
	}
	files := inEveryFormat(t)
	t.Setenv("DSWEEP_MAX_MEMORY", "200")
	for name, content := range files {
		if got := describe(write(t, content), Options{}); !strings.Contains(got, "of memory") {
			t.Errorf("%s gives %s", name, got)
		}
	}
}

func TestArraysAsSciPySavesThemForMATLAB(t *testing.T) {
	dir := t.TempDir()
	cmd := exec.Command(testenv.Python(t, "scipy"), "-c", `
import numpy as np
from scipy.io import savemat
x = (np.arange(60.0) ** 2 % 17).reshape(30, 2)
savemat("rate.mat", {"x": x, "Fs": 50, "note": "text"}, do_compression=True)
savemat("row.mat", {"t": np.arange(30) / 4, "y": x[:, 1].astype("i2")})
savemat("struct.mat", {"run": {"time": np.arange(30) / 4, "z": x * (1 + 1j)}})
savemat("two.mat", {"a": x, "b": x.T})
savemat("cells.mat", {"c": np.array([x, "text"], dtype=object)})
`)
	cmd.Dir = dir
	testenv.Output(t, cmd)
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"rate.mat", Options{}, `[0 1] 30 frames of 2 channels; Δt = 0.02 s (from the array "Fs")`},
		{"row.mat", Options{}, "[1 9] 30 frames of 1 channel; Δt = 0.25"},
		{"struct.mat", Options{}, `[0 1] 30 frames of 2 channels, complex; Δt = 0.25 time units (from the array "run.time")`},
		{"two.mat", Options{}, "several arrays: a (30, 2), b (2, 30)"},
		{"two.mat", Options{Array: "b", Transpose: true}, "[0 1] 30 frames of 2 channels"},
		{"cells.mat", Options{}, "cell2mat"},
	} {
		if got := describe(filepath.Join(dir, c.file), c.options); !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s\nwant %s", c.file, got, c.want)
		}
	}
	content, _ := os.ReadFile(filepath.Join(dir, "row.mat"))
	if got := describe(write(t, string(content[:len(content)-9])), Options{}); !strings.Contains(got, "cut short") {
		t.Errorf("got %s", got)
	}
}
