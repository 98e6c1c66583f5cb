package dataset

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// A blob is blobMagic, a version byte, Δt as a little-endian float64, and the
// series as a .npy array. Only a series with gaps has version 2, in which a missing
// value is NaN: the file's estimates are left out, because they saw the test part.
const (
	blobMagic               = "dsweep-data"
	blobWhole, blobWithGaps = 1, 2
	quietNaN                = 0x7ff8 << 48
)

// GapsFeature is what a worker must offer to run a cell on a series with gaps.
const GapsFeature = "data with gaps"

// Encode returns the form in which a data set reaches workers, and its hash. It
// holds only the series and Δt, so a file's name and spelling do not matter.
func (d *Dataset) Encode() (hash string, blob []byte) {
	for _, values := range [][]float64{d.Series.Data, d.Series.Imag} {
		for i, value := range values {
			if value == 0 {
				values[i] = 0 // -0.0 is a spelling too
			}
		}
	}
	blob = make([]byte, 0, 256+8*(len(d.Series.Data)+len(d.Series.Imag)))
	series, version := d.Series, byte(blobWhole)
	if d.Missing != nil {
		series.Data, series.Imag, version = slices.Clone(series.Data), slices.Clone(series.Imag), blobWithGaps
		for at, missing := range d.Missing {
			if missing {
				if series.Data[at] = math.Float64frombits(quietNaN); series.Imag != nil {
					series.Imag[at] = 0
				}
			}
		}
	}
	blob = append(append(blob, blobMagic...), version)
	content := bytes.NewBuffer(binary.LittleEndian.AppendUint64(blob, math.Float64bits(d.Dt)))
	_ = npy.WriteSeries(content, series) // a buffer takes everything
	sum := sha256.Sum256(content.Bytes())
	return hex.EncodeToString(sum[:]), content.Bytes()
}

// TrainLength returns how many frames of a series methods train on.
func TrainLength(length int) int {
	return length * 6 / 7
}

// TrainShape returns the shape of the part that a sweep trains on.
func (d *Dataset) TrainShape() task.Shape {
	return d.Series.Slice(0, TrainLength(d.Series.Len())).Shape()
}

// ReadTrial decodes a blob, checks it against its hash, and splits the series
// into the first 6/7 for training and the rest for testing. It fills the gaps
// without letting the test part reach the training part, or any frame an earlier one.
func ReadTrial(blob io.Reader, hash string) (*system.Trial, error) {
	digest := sha256.New()
	truth, rest := cutReference(io.TeeReader(blob, digest))
	series, dt, err := decode(rest)
	if err == nil && hex.EncodeToString(digest.Sum(nil)) != hash {
		err = errors.New("its content does not match its hash; submit the sweep again")
	}
	if err != nil {
		return nil, fmt.Errorf("data set %.12s: %w", hash, err)
	}
	split := TrainLength(series.Len())
	trial := &system.Trial{Truth: truth, Dt: dt, Continues: true}
	if slices.ContainsFunc(series.Data, math.IsNaN) {
		missing, at := fill(series, split), split*series.Channels
		trial.TrainMissing, trial.TestMissing = missing[:at:at], slices.Clone(missing[at:])
	}
	trial.Train, trial.Test = series.Slice(0, split), series.Slice(split, series.Len())
	return trial, nil
}

func decode(blob io.Reader) (series task.Series, dt float64, err error) {
	var start [len(blobMagic) + 1 + 8]byte
	if _, err := io.ReadFull(blob, start[:]); err != nil {
		return series, 0, err
	}
	rest, ok := bytes.CutPrefix(start[:], []byte(blobMagic))
	if !ok {
		return series, 0, errors.New("it is not a stored data set")
	}
	if rest[0] != blobWhole && rest[0] != blobWithGaps {
		return series, 0, fmt.Errorf("it is in format %d, and this dsweep reads formats up to %d; upgrade it", rest[0], blobWithGaps)
	}
	array, err := npy.NewReader(blob, math.MaxInt64)
	if err != nil {
		return series, 0, err
	}
	series, err = array.ReadSeries()
	return series, math.Float64frombits(binary.LittleEndian.Uint64(rest[1:])), err
}
