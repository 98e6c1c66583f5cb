package diff

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/task"
)

// export writes three records, after a change to the second.
func export(t *testing.T, change func(*task.Record)) string {
	t.Helper()
	var out strings.Builder
	for i := range 3 {
		record := task.Record{
			ID: task.ID{byte(i + 1)}, Cell: task.Cell{System: "vdp", Method: "dmd", Point: task.Params{"noise": 0.1}, Trial: i},
			Result: task.Result{
				Status: task.Done, Metrics: map[string]float64{"eig_error": 0.25}, Eigenvalues: [][2]float64{{1, 0}},
				Provenance: &task.Provenance{DataHash: "one"},
			},
		}
		if i == 1 && change != nil {
			change(&record)
		}
		if err := json.NewEncoder(&out).Encode(record); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

func compare(a, b string, tolerance float64) (*Comparison, error) {
	return Compare(Side{"a", ReadExport("a", strings.NewReader(a))}, Side{"b", ReadExport("b", strings.NewReader(b))}, tolerance)
}

func TestCompare(t *testing.T) {
	lastBit := func(r *task.Record) { r.Metrics["eig_error"] = math.Nextafter(0.25, 1) }
	for name, test := range map[string]struct {
		change    func(*task.Record)
		tolerance float64
		want      string
	}{
		"provenance":       {func(r *task.Record) { r.Provenance.Host, r.Attempts, r.Label = "far", 3, "x" }, 0, "3 same, 0 different"},
		"last bit":         {lastBit, 0, "trial 1\n    eig_error: 0.25 against 0.25000000000000006"},
		"within tolerance": {lastBit, 1e-9, "3 same, 0 different"},
		"past tolerance":   {func(r *task.Record) { r.Metrics["eig_error"] = 0.5 }, 0.1, "(relative difference 0.5)"},
		"eigenvalues":      {func(r *task.Record) { r.Eigenvalues[0][1] = 1e-300 }, 0, "the eigenvalues differ"},
		"stripped":         {func(r *task.Record) { r.Eigenvalues, r.Provenance = nil, nil }, 0, "3 same, 0 different"},
		"other data":       {func(r *task.Record) { lastBit(r); r.Provenance.DataHash = "two" }, 0, "the training data differ"},
		"other metric":     {func(r *task.Record) { r.Metrics = map[string]float64{"a\x1b": 1} }, 0, "0.25 against none\n    a\\x1b: none against 1"},
		"failed":           {func(r *task.Record) { r.Status = task.Failed }, 0, "status: done against failed"},
		"pending":          {func(r *task.Record) { r.Status = task.Pending }, 0, "2 same, 0 different\nOnly in a: 1\n    vdp, dmd: 1\n"},
		"other cell":       {func(r *task.Record) { r.ID[1], r.MethodVersion = 1, "2" }, 0, "Only in b: 1\n    vdp, dmd version 2: 1\n"},
	} {
		comparison, err := compare(export(t, nil), export(t, test.change), test.tolerance)
		if err != nil {
			t.Fatal(name, err)
		}
		var out strings.Builder
		if err := comparison.Write(&out); err != nil || !strings.Contains(out.String(), test.want) {
			t.Errorf("%s: %v\n%s", name, err, &out)
		}
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	zipper := gzip.NewWriter(&out)
	_, _ = zipper.Write([]byte(text))
	zipper.Close()
	return out.String()
}

func TestExportsAsPeopleKeepThem(t *testing.T) {
	plain := export(t, nil)
	for name, variant := range map[string]string{
		"gzip": gzipped(plain), "joined": plain + "\n" + plain, "windows": "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
	} {
		if c, err := compare(plain, variant, 0); err != nil || c.Same != 3 || c.Different+c.Unmatched() != 0 {
			t.Errorf("%s: %+v, %v", name, c, err)
		}
	}
}

func TestDamagedExportsAreRefused(t *testing.T) {
	plain := export(t, nil)
	zipped := gzipped(plain)
	for damaged, want := range map[string]string{
		plain[:len(plain)-20]:  "b:3: not a dsweep export",
		zipped[:len(zipped)-6]: "unexpected EOF",
		"table,system\n":       "b:1: not a dsweep export",
		"{}":                   "has no id",
		export(t, func(r *task.Record) { r.Status = "odd" }):               `b:2: not a dsweep export, or a damaged one: the status is "odd"`,
		plain + export(t, func(r *task.Record) { r.Status = task.Failed }): "b holds two results for cell 02",
	} {
		if _, err := compare(plain, damaged, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAMetricThatOneSidePredatesIsNoDifference(t *testing.T) {
	spurious := func(count float64) string {
		return export(t, func(r *task.Record) { r.Metrics["eig_spurious"] = count })
	}
	old := export(t, nil)
	moved := export(t, func(r *task.Record) { r.Eigenvalues[0][0] = 0.5 })
	for i, c := range []struct {
		a, b      string
		different int
	}{{old, spurious(2), 0}, {spurious(2), old, 0}, {spurious(2), spurious(3), 1}, {moved, spurious(2), 1}} {
		if got, err := compare(c.a, c.b, 0); err != nil || got.Different != c.different {
			t.Errorf("case %d: %+v, %v", i, got, err)
		}
	}
}
