package npy

import (
	"bytes"
	"errors"
	"io"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func ramp(count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}

func file(header string, data int) []byte {
	return append([]byte(Magic+"\x01\x00"+string([]byte{byte(len(header)), 0})+header), make([]byte, data)...)
}

func open(content []byte) (*Reader, error) {
	return NewReader(bytes.NewReader(content), int64(len(content)))
}

func TestSeriesSurviveARoundTrip(t *testing.T) {
	for _, want := range []task.Series{
		{Data: ramp(60), Channels: 1},
		{Data: ramp(120000), Channels: 6, Height: 2, Width: 3},
		{Data: ramp(30000), Imag: ramp(30001)[1:], Channels: 3},
	} {
		var content bytes.Buffer
		if err := WriteSeries(&content, want); err != nil {
			t.Fatal(err)
		}
		reader, err := open(content.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		got, err := reader.ReadSeries()
		if err != nil || got.Shape() != want.Shape() || !slices.Equal(got.Data, want.Data) || !slices.Equal(got.Imag, want.Imag) {
			t.Errorf("%+v came back as %+v, %v", want.Shape(), got.Shape(), err)
		}
	}
}

func TestRowsStream(t *testing.T) {
	var content bytes.Buffer
	writer := NewWriter(&content, Float32, 2, 3)
	if err := writer.Write(ramp(3)); err != nil || writer.Close() == nil || writer.Write(ramp(4)) == nil {
		t.Fatalf("the shape is not enforced (%v)", err)
	}
	if err := errors.Join(writer.Write(ramp(6)[3:]), writer.Close()); err != nil {
		t.Fatal(err)
	}
	reader, err := open(content.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]float64, 6)
	if err := errors.Join(reader.Read(rows[:3]), reader.Read(rows[3:])); err != nil || !slices.Equal(rows, ramp(6)) {
		t.Errorf("read %v, %v", rows, err)
	}
	if err := reader.Read(rows[:3]); !errors.Is(err, io.EOF) {
		t.Errorf("past the end: %v", err)
	}
}

func TestAgreesWithNumPyOnEveryTypeAndOrder(t *testing.T) {
	dir := t.TempDir()
	if err := WriteFile(filepath.Join(dir, "ours"), task.Series{Data: ramp(24), Channels: 12, Height: 3, Width: 4}); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(testenv.Python(t, "numpy"), "-c", `
import numpy as np
a = np.load("ours")
assert a.shape == (2, 12)
a = a.reshape(2, 3, 4)
extended = ["f16", "c32"] if np.finfo(np.longdouble).nmant == 63 else []
for t in "u1 u2 u4 u8 i1 i2 i4 i8 f2 f4 f8 c8 c16".split() + extended:
    b = {"u": a, "i": a - 9, "f": (a - 9) / 4, "c": a - 1j * a}[t[0]]
    for i, end in enumerate("<>"):
        for order in "CF":
            with open(f"{t}{i}{order}.npy", "wb") as f:
                np.lib.format.write_array(f, b.astype(end + t, order=order), version=(1 + 2 * i, 0))
`)
	cmd.Dir = dir
	testenv.Output(t, cmd)
	paths, _ := filepath.Glob(filepath.Join(dir, "*.npy"))
	if len(paths) < 52 {
		t.Fatalf("only %d files", len(paths))
	}
	for _, path := range paths {
		want := task.Series{Data: ramp(24), Channels: 12, Height: 3, Width: 4}
		for i, value := range want.Data {
			switch filepath.Base(path)[0] {
			case 'i':
				want.Data[i] = value - 9
			case 'f':
				want.Data[i] = (value - 9) / 4
			case 'c':
				want.Imag = append(want.Imag, -value)
			}
		}
		got, err := ReadFile(path)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", filepath.Base(path), err, diff)
		}
	}
}

var refused = map[string][]byte{
	"only 16 follow":  file("{'descr': '<f8', 'fortran_order': False, 'shape': (100000000,), }", 16),
	"the limit is":    file("{'descr': '<f8', 'fortran_order': False, 'shape': (4294967296, 4294967296), }", 16),
	"is not a shape":  file("{'descr': '<f8', 'fortran_order': False, 'shape': (-1, 2), }", 16),
	"never loaded":    file("{'descr': '|O', 'fortran_order': False, 'shape': (), }", 16),
	"holds records":   file("{'descr': [('t', '<f8')], 'fortran_order': False, 'shape': (2,), }", 16),
	`type is "<U2"`:   file("{'descr': '<U2', 'fortran_order': False, 'shape': (2,), }", 16),
	"lacks descr":     file("{}", 0),
	"claims to be":    []byte(Magic + "\x02\x00\xff\xff\xff\xff"),
	"version 9":       []byte(Magic + "\x09\x00\x00\x00"),
	"array is cut":    []byte(Magic + "\x01\x00\x40\x00{"),
	"does not start ": []byte("time,x\n0,1\n"),
}

func TestBadHeadersAreRefusedBeforeAnyAllocation(t *testing.T) {
	for want, content := range refused {
		if _, err := open(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, content := range refused {
		f.Add(content)
	}
	f.Add(file("{'descr': '>c8', 'fortran_order': True, 'shape': (2L, 3L), }", 48))
	f.Add(file("{'descr': '<M8[ms]', 'fortran_order': True, 'shape': (), }", 8))
	f.Fuzz(func(t *testing.T, content []byte) {
		reader, err := open(content)
		if err != nil {
			return
		}
		if re, _, err := reader.ReadAll(); err == nil && (len(re) != reader.Count() || len(re) > len(content)) {
			t.Errorf("%d values of shape %v from %d bytes", len(re), reader.Shape, len(content))
		}
	})
}

func BenchmarkSmallRoundTrip(b *testing.B) {
	series := task.Series{Data: ramp(60), Channels: 1}
	var content bytes.Buffer
	for b.Loop() {
		content.Reset()
		if err := WriteSeries(&content, series); err != nil {
			b.Fatal(err)
		}
		reader, err := open(content.Bytes())
		if err != nil {
			b.Fatal(err)
		}
		if _, err := reader.ReadSeries(); err != nil {
			b.Fatal(err)
		}
	}
}
