package dse

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/dsweep/dsweep/dse/internal/ensemble"
	"github.com/dsweep/dsweep/dse/internal/learn"
	"github.com/dsweep/dsweep/dse/internal/track"
	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/task"
)

const (
	fileFormat = "dsweep-dse-model"
	// A model without an ensemble keeps the version that older builds read.
	plainVersion, fileVersion = 1, 2
	// largestFile bounds a model file once it is decompressed.
	largestFile = 1 << 30
)

type fileHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// file is a model as JSON, which is stored gzipped.
type file struct {
	fileHeader
	Params   task.Params `json:"params"`
	Seed     uint64      `json:"seed"`
	Dt       float64     `json:"dt"`
	TimeUnit string      `json:"time_unit,omitempty"`
	Names    []string    `json:"names,omitempty"`
	Length   int         `json:"length"`
	Channels int         `json:"channels"`
	Height   int         `json:"height,omitempty"`
	Width    int         `json:"width,omitempty"`
	Complex  bool        `json:"complex,omitempty"`
	Tail     []float64   `json:"tail"`
	track.Stored

	// Version 2 adds these. TailMissing indexes Tail, since JSON has no NaN.
	TailMissing []int            `json:"tail_missing,omitempty"`
	Seasons     []float64        `json:"seasons,omitempty"`
	Ensemble    ensemble.Model   `json:"ensemble,omitempty"`
	HeldOut     *ensemble.Report `json:"held_out,omitempty"`
}

// Save writes the model in a versioned format that later releases will read.
// The file includes the last frames of the training series.
func (m *Model) Save(w io.Writer) error {
	o, s := m.options, m.shape
	f := file{
		fileHeader: fileHeader{Format: fileFormat, Version: plainVersion},
		Params:     param.OmitLegacy(Method{}.Describe().Params, o.Params), Seed: o.Seed, Dt: o.Dt, TimeUnit: o.TimeUnit, Names: o.Names,
		Length: s.Length, Channels: s.Channels, Height: s.Height, Width: s.Width, Complex: s.Complex,
		Tail: m.Tail().Data, Stored: m.track.Store(),
		Seasons: o.Seasons, Ensemble: m.ensemble, HeldOut: m.heldOut,
	}
	if o.Ensemble {
		f.Version = fileVersion
	}
	for i, value := range f.Tail {
		if math.IsNaN(value) {
			f.Tail[i], f.TailMissing = 0, append(f.TailMissing, i)
		}
	}
	compressed := gzip.NewWriter(w)
	return errors.Join(json.NewEncoder(compressed).Encode(f), compressed.Close())
}

var errNotModel = errors.New("not a DSE model file")

// Load reads a model that [Model.Save] wrote, in this or an earlier release.
func Load(r io.Reader) (*Model, error) {
	compressed, err := gzip.NewReader(r)
	if errors.Is(err, gzip.ErrHeader) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errNotModel
	} else if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(compressed, largestFile+1))
	if err != nil {
		return nil, fmt.Errorf("the model file is damaged or cut short: %w", err)
	}
	if len(text) > largestFile {
		return nil, errors.New("the model file holds more than the limit of 1 GiB")
	}
	var f file
	if json.Unmarshal(text, &f.fileHeader) != nil || f.Format != fileFormat {
		return nil, errNotModel
	}
	if f.Version > fileVersion {
		return nil, fmt.Errorf("the model file has format version %d, and this build reads up to %d: upgrade dsweep", f.Version, fileVersion)
	}
	var m *Model
	if err = json.Unmarshal(text, &f); err == nil {
		m, err = f.model()
	}
	if err != nil {
		return nil, fmt.Errorf("the model file is damaged: %w", err)
	}
	return m, nil
}

func (f *file) model() (*Model, error) {
	shape := task.Shape{Length: f.Length, Channels: f.Channels, Height: f.Height, Width: f.Width, Complex: f.Complex}
	tail := task.Series{Data: f.Tail, Channels: f.Channels, Height: f.Height, Width: f.Width}
	if f.Complex {
		tail = task.Series{Data: f.Tail, Channels: 2 * f.Channels}
	}
	if err := param.CheckLayout(tail); err != nil {
		return nil, err
	}
	if tail.Len() == 0 || f.Dt <= 0 {
		return nil, errors.New("it lacks tail or dt")
	}
	for _, i := range f.TailMissing {
		if i < 0 || i >= len(tail.Data) {
			return nil, errors.New("tail_missing points outside the tail")
		}
		tail.Data[i] = math.NaN()
	}
	if len(f.Ensemble) > 0 {
		if err := f.Ensemble.Check(tail.Channels); err != nil {
			return nil, err
		}
	}
	info := Method{}.Describe()
	params, err := param.ForMethod(info, task.KindForecast, shape, param.RestoreLegacy(info.Params, f.Params))
	if err != nil {
		return nil, err
	}
	tracked, err := f.Restore(track.NewConfig(params), learn.NewConfig(params), tail.Shape())
	if err != nil {
		return nil, err
	}
	options := Options{Params: params, Seed: f.Seed, Dt: f.Dt, TimeUnit: f.TimeUnit, Names: f.Names, Ensemble: f.Version > plainVersion, Seasons: f.Seasons}
	return &Model{options: options, shape: shape, track: tracked, ensemble: f.Ensemble, heldOut: f.HeldOut, tail: tail}, nil
}
