package dse_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

func reloaded(t *testing.T, model *dse.Model) *dse.Model {
	t.Helper()
	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		t.Fatal(err)
	}
	return testenv.Must(dse.Load(&file))
}

func TestALoadedModelGivesTheSameBits(t *testing.T) {
	complexWave := wave(200, 0.1, 1)
	complexWave.Imag = wave(200, 0.5, 2).Data
	for name, c := range map[string]struct {
		series task.Series
		params task.Params
	}{
		"complex":  {complexWave, small(nil)},
		"neural":   {wave(200, 0.1, 1), small(task.Params{"operators": "neural"})},
		"pictures": {circlingSpot(200, 0), smallPictures(task.Params{"phase2_epochs": 1})},
	} {
		model := testenv.Must(dse.Fit(t.Context(), c.series, dse.Options{Params: c.params, Seed: math.MaxUint64, Dt: 0.5, TimeUnit: "s", Names: []string{"z"}}))
		loaded := reloaded(t, model)
		if !reflect.DeepEqual(loaded.Options(), model.Options()) || loaded.Shape() != c.series.Shape() {
			t.Errorf("%s: loaded %+v for %+v", name, loaded.Options(), loaded.Shape())
		}
		if !reflect.DeepEqual(testenv.Must(loaded.Forecast(task.Series{}, 60)), testenv.Must(model.Forecast(task.Series{}, 60))) {
			t.Errorf("%s: the forecasts differ", name)
		}
	}
}

// fixture returns a version 1 file, and the JSON in it. It was fitted to
// wave(400, 0.1, 1) and must never be rewritten.
func fixture() (file, text []byte) {
	file = testenv.Must(os.ReadFile("testdata/wave-v1.dse"))
	return file, testenv.Must(io.ReadAll(testenv.Must(gzip.NewReader(bytes.NewReader(file)))))
}

func gzipped(text []byte) []byte {
	var file bytes.Buffer
	compressed := testenv.Must(gzip.NewWriterLevel(&file, gzip.BestSpeed))
	testenv.Must(compressed.Write(text))
	return testenv.Must(&file, compressed.Close()).Bytes()
}

func TestVersion1FileStillForecasts(t *testing.T) {
	file, _ := fixture()
	model := testenv.Must(dse.Load(bytes.NewReader(file)))
	forecast := testenv.Must(model.Forecast(task.Series{}, 20))[19]
	if got := []float64{forecast.Mean[0], forecast.SD[0]}; math.Abs(got[0]+0.04046) > 1e-4 || math.Abs(got[1]-0.11792) > 1e-4 {
		t.Errorf("20 steps ahead: %v", got)
	}
}

// The files were fitted to a circling spot, and must never be rewritten.
func TestVersion1PictureFilesStillForecast(t *testing.T) {
	for codec, want := range map[string]float64{"dense": 2.3166, "conv": 2.2629} {
		model := testenv.Must(dse.Load(bytes.NewReader(testenv.Must(os.ReadFile("testdata/" + codec + "-v1.dse")))))
		if got := floats.Norm(testenv.Must(model.Forecast(task.Series{}, 5))[4].Mean, 2); math.Abs(got-want) > 1e-3 {
			t.Errorf("%s: the picture 5 steps ahead has norm %v, want %v", codec, got, want)
		}
	}
}

func TestLoadRefusesOtherFiles(t *testing.T) {
	whole, text := fixture()
	edited := func(old, replacement string) []byte {
		return gzipped(bytes.Replace(text, []byte(old), []byte(replacement), 1))
	}
	for _, c := range []struct {
		file []byte
		want string
	}{
		{nil, "not a DSE model"},
		{[]byte("time,x\n0,1\n1,2\n"), "not a DSE model"},
		{edited("dsweep-dse-model", "other"), "not a DSE model"},
		{whole[:len(whole)/2], "cut short"},
		{edited(`"version":1`, `"version":3`), "format version 3"},
		{edited(`"features":8`, `"features":9`), "weights"},
		{edited(`"channels":1`, `"channels":1000000000`), "whole frames"},
		{edited(`"q":[`, `"q":[1,`), "array q"},
		{edited(`"error":[`, `"error":[1,`), "horizon 1"},
	} {
		if _, err := dse.Load(bytes.NewReader(c.file)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a mention of %q", err, c.want)
		}
	}
}

// A file that loads must forecast, or fail with an error.
func FuzzLoad(f *testing.F) {
	_, text := fixture()
	f.Add(uint(0), []byte{})
	f.Add(uint(bytes.Index(text, []byte(`"blend":`))+8), []byte("0"))
	texts := [][]byte{text, savedText(tidesModel())}
	f.Fuzz(func(_ *testing.T, at uint, patch []byte) {
		for _, text := range texts {
			patched := bytes.Clone(text)
			copy(patched[at%uint(len(text)):], patch)
			if model, err := dse.Load(bytes.NewReader(gzipped(patched))); err == nil {
				_, _ = model.Forecast(task.Series{}, 3)
				_, _ = model.Spectrum()
			}
		}
	})
}
