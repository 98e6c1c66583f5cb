package dataset

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

func describe(path string, options Options) string {
	d, err := Load(path, options)
	if err != nil {
		return err.Error()
	}
	return fmt.Sprintf("%v %s %v", d.Series.Data[:2], d.Summary(), d.Notes)
}

func TestArraysAsNumPySavesThem(t *testing.T) {
	dir := t.TempDir()
	cmd := exec.Command(testenv.Python(t, "numpy"), "-c", `
import numpy as np
x = (np.arange(60.0) ** 2 % 17).reshape(30, 2)
t = np.arange(30) * 0.25
cube = (np.arange(2 * 12 * 4 * 5) ** 2 % 251).astype("u1").reshape(2, 12, 4, 5)
np.save("timed", np.column_stack([t, x]))
np.save("swapped", x.T)
np.save("complex", x * (1 + 1j))
np.save("runs", cube)
np.save("last", cube[0].transpose(1, 2, 0))
np.save("singleton", cube[0][:, None])
np.save("hole", np.where(x == 16, np.nan, x))
np.save("objects", np.array([{}, 1], dtype=object))
np.savez_compressed("t", t=t.astype("f4") / 2.5, x=x, meta={"a": 1})
np.savez("dates", when=np.datetime64("2024-01-01", "ns") + np.arange(30) * np.timedelta64(6, "h"), x=x)
np.savez("dt", dt=0.5, x=x)
np.savez("two", a=x, b=cube)
np.savez("tswapped", t=t, x=x.T)
np.savetxt("savetxt", x * (1 - 1j), header="u v")
`)
	cmd.Dir = dir
	testenv.Output(t, cmd)
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"timed.npy", Options{}, "[0 1] 30 frames of 2 channels; Δt = 0.25 time units (from column 1)"},
		{"swapped.npy", Options{}, "rows and columns look swapped"},
		{"swapped.npy", Options{Transpose: true}, "[0 1] 30 frames of 2 channels"},
		{"complex.npy", Options{}, "30 frames of 2 channels, complex"},
		{"runs.npy", Options{}, "choose one with --array 0"},
		{"runs.npy", Options{Array: "1"}, "[121 100] 12 frames of 4 × 5 pixels"},
		{"runs.npy", Options{Array: "2"}, "has no sequence 2"},
		{"last.npy", Options{Transpose: true}, "[0 1] 12 frames of 4 × 5 pixels"},
		{"singleton.npy", Options{}, "[0 1] 12 frames of 4 × 5 pixels"},
		{"hole.npy", Options{}, "7 of 60 values are missing"},
		{"objects.npy", Options{}, "pickled Python objects, which are never loaded"},
		{"t.npz", Options{}, `Δt = 0.1 time units (from the array "t") ["meta" is skipped`},
		{"dates.npz", Options{}, "Δt = 6 h"},
		{"dt.npz", Options{}, "Δt = 0.5 time units"},
		{"two.npz", Options{}, "several arrays: a (30, 2), b (2, 12, 4, 5); choose one with --array"},
		{"two.npz", Options{Array: "b[1]"}, "[121 100] 12 frames of 4 × 5 pixels"},
		{"tswapped.npz", Options{}, "use --transpose"},
		{"savetxt", Options{}, "[0 1] 30 frames of 2 channels, complex (u, v)"},
	} {
		if got := describe(filepath.Join(dir, c.file), c.options); !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s\nwant %s", c.file, got, c.want)
		}
	}
}

func TestTheAuthorsTrialIsReadWithoutUnpickling(t *testing.T) {
	got := describe(testenv.ReferenceData(t, "vdp_trial.npz"), Options{Dt: 0.1})
	for _, want := range []string{"3000 frames of 1 channel; Δt = 0.1", `array "train_obs" is read`, `"params" is skipped`} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
}

func array(t testing.TB) []byte {
	t.Helper()
	var content bytes.Buffer
	if err := npy.WriteSeries(&content, task.Series{Data: cleanData, Channels: 2}); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

// archive stores an entry under a header that says what the caller likes.
func archive(t testing.TB, header zip.FileHeader, content []byte) string {
	t.Helper()
	var packed bytes.Buffer
	writer := zip.NewWriter(&packed)
	header.CompressedSize64 = uint64(len(content))
	member, err := writer.CreateRaw(&header)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := member.Write(content); errors.Join(err, writer.Close()) != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestOversizeAndDamagedFilesAreRefused(t *testing.T) {
	content := array(t)
	lying := swap(string(content), "(6, 2), }       ", "(60000000, 2), }")
	for want, file := range map[string]string{
		"only 96 follow":                   lying,
		"the limit is 536870912":           swap(lying, "(60000000, 2)", "(6000, 99999)"),
		"claims to unpack from 224 B":      archive(t, zip.FileHeader{Name: "x.npy", UncompressedSize64: 1 << 30}, []byte(lying)),
		"claims to unpack from 1.0 MiB":    archive(t, zip.FileHeader{Name: "x.npy", UncompressedSize64: 1 << 30, Method: zip.Deflate}, make([]byte, 1<<20)),
		"checksum":                         archive(t, zip.FileHeader{Name: "x.npy", UncompressedSize64: 224, CRC32: 1}, content),
		"the workbook is damaged":          archive(t, zip.FileHeader{Name: "xl/workbook.xml"}, nil),
		".npz file is cut short":           "PK\x03\x04",
		"more columns than the limit":      strings.Repeat(",", 1<<21+1) + "\n" + rows,
		"quotation mark that is never clo": header + `0,"1` + "\n" + rows,
	} {
		if got := describe(write(t, file), Options{}); !strings.Contains(got, want) {
			t.Errorf("got %s\nwant %s", got, want)
		}
	}
	t.Setenv("DSWEEP_MAX_MEMORY", "50")
	if got := describe(write(t, string(content)), Options{}); !strings.Contains(got, "would take about 96 B of memory") {
		t.Errorf("got %s", got)
	}
}

func TestBlobsAreNamedByContent(t *testing.T) {
	encode := func(content string, dt float64) (string, []byte) {
		d, err := Load(write(t, content), Options{Dt: dt})
		if err != nil {
			t.Fatal(err)
		}
		if d.TrainShape() != (task.Shape{Length: 5, Channels: 2}) {
			t.Errorf("the training shape is %+v", d.TrainShape())
		}
		return d.Encode()
	}
	hash, blob := encode(clean, 0)
	// Stores are keyed by this hash: a change here orphans their results.
	if hash != "cc5fb5ee6c301704526c6030dce1b1f5d7c87ca7f3dc9ff97e3d1240524c9441" {
		t.Errorf("hash = %s", hash)
	}
	if same, _ := encode(string(array(t)), 0.5); same != hash {
		t.Error("the same series has another hash as an array")
	}
	if other, _ := encode(clean, 0.25); other == hash {
		t.Error("Δt does not change the hash")
	}
	trial, err := ReadTrial(bytes.NewReader(blob), hash)
	if err != nil || trial.Dt != 0.5 || !slices.Equal(trial.Train.Data, cleanData[:10]) || !slices.Equal(trial.Test.Data, cleanData[10:]) {
		t.Errorf("got %+v, %v", trial, err)
	}
	for want, at := range map[string]int{"does not match its hash": len(blob) - 1, "format 3": len(blobMagic), "not a stored data set": 0} {
		damaged := slices.Clone(blob)
		damaged[at] += 2
		if _, err := ReadTrial(bytes.NewReader(damaged), hash); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestATrialsGapsAreFilledWithoutLookingAhead(t *testing.T) {
	trialWith := func(last string) *system.Trial {
		content := "x\n"
		for i := range 69 {
			if i == 59 || i == 60 || i == 68 {
				content += "NaN\n"
			} else {
				content += fmt.Sprintln(season(i))
			}
		}
		d, err := Load(write(t, content+last), Options{})
		if err != nil {
			t.Fatal(err)
		}
		hash, blob := d.Encode()
		trial, err := ReadTrial(bytes.NewReader(blob), hash)
		if err != nil || blob[len(blobMagic)] != blobWithGaps {
			t.Fatalf("version %d, %v", blob[len(blobMagic)], err)
		}
		return trial
	}
	a, b := trialWith("17"), trialWith("40")
	if !slices.Equal(a.Train.Data, b.Train.Data) || !slices.Equal(a.Test.Data[:9], b.Test.Data[:9]) || math.Abs(a.Test.Data[8]-season(68)) > 0.7 {
		t.Errorf("the last value changed earlier ones: %v and %v", a, b)
	}
	if slices.Index(a.TrainMissing, true) != 59 || fmt.Sprint(a.TestMissing) != "[true false false false false false false false true false]" {
		t.Errorf("the masks are %v and %v", a.TrainMissing, a.TestMissing)
	}
}
