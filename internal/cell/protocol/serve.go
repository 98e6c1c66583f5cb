package protocol

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"os"
	"runtime/debug"
	"time"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/task"
)

// server is the method's side of the protocol, for methods written in Go.
type server struct {
	methods map[string]task.Method
	in      *bufio.Reader
	out     *json.Encoder
}

// Serve answers requests until in ends.
func Serve(ctx context.Context, methods []task.Method, in io.Reader, out io.Writer) error {
	s := &server{methods: map[string]task.Method{}, in: bufio.NewReader(in), out: json.NewEncoder(out)}
	for _, method := range methods {
		s.methods[method.Describe().Name] = method
	}
	for {
		line, err := s.in.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		var request Request
		if err := json.Unmarshal(line, &request); err != nil {
			return fmt.Errorf("reading a request: %w", err)
		}
		started := time.Now()
		answer, err := s.answer(ctx, request)
		if disk := (diskError{}); errors.As(err, &disk) {
			return err
		} else if err != nil {
			answer = Message{}
			answer.Error, _ = json.Marshal(err.Error())
		}
		answer.ID, answer.Seconds = request.ID, time.Since(started).Seconds()
		if err := s.out.Encode(answer); err != nil {
			return err
		}
		if answer.Seconds > 1 {
			debug.FreeOSMemory()
		}
	}
}

// diskError is the machine's fault and not the method's. It ends the process,
// so that the cell is tried again.
type diskError struct{ error }

func onDisk(err error) error {
	if err == nil {
		return nil
	}
	return diskError{err}
}

func (s *server) answer(ctx context.Context, request Request) (answer Message, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			os.Stderr.Write(debug.Stack())
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	if request.Memory > 0 {
		// Collect garbage before it can count against the cell.
		defer debug.SetMemoryLimit(debug.SetMemoryLimit(request.Memory * 3 / 4))
	}
	method := s.methods[request.Method]
	input := task.Input{Dt: request.Dt, Seed: request.Seed, Params: request.Params, Horizons: request.Horizons}
	if input.Train, err = npy.ReadFile(request.Train); err != nil {
		return answer, onDisk(err)
	}
	input.Train.Height, input.Train.Width = request.Height, request.Width
	if request.Checkpoint != "" {
		input.Checkpoint = &checkpoint{server: s, request: request, last: time.Now()}
	}
	if estimator, ok := method.(task.SpectrumMethod); ok && request.Task == task.KindSpectrum {
		return spectrum(ctx, estimator, input)
	}
	if learner, ok := method.(task.ForecastMethod); ok && request.Task == task.KindForecast {
		forecaster, err := learner.Fit(ctx, input)
		if err != nil {
			return answer, err
		}
		return Message{Predictions: request.Output}, forecast(forecaster, request)
	}
	return answer, fmt.Errorf("this build has no %s method %q", request.Task, request.Method)
}

func spectrum(ctx context.Context, method task.SpectrumMethod, input task.Input) (Message, error) {
	estimate, err := method.Spectrum(ctx, input)
	if err != nil {
		return Message{}, err
	}
	pairs := make([][2]float64, len(estimate.Eigenvalues))
	for i, value := range estimate.Eigenvalues {
		if cmplx.IsNaN(value) || cmplx.IsInf(value) {
			return Message{}, ErrNotFinite
		}
		pairs[i] = [2]float64{real(value), imag(value)}
	}
	encoded, err := json.Marshal(pairs)
	return Message{Eigenvalues: encoded}, err
}

// forecast holds one test frame at a time, so the forecaster cannot look ahead
// and a long series costs no memory.
func forecast(forecaster task.Forecaster, request Request) (err error) {
	test, err := npy.Open(request.Test)
	if err != nil {
		return onDisk(err)
	}
	defer test.Close()
	file, err := os.Create(request.Output)
	if err != nil {
		return onDisk(err)
	}
	defer func() { err = errors.Join(err, onDisk(file.Close())) }()

	frames, channels, horizons := test.Shape[0], test.Shape[1], len(request.Horizons)
	elements := npy.Float64
	if request.Height > 0 {
		// Pixels need no more, and 15,000 pictures then take 0.7 GB less.
		elements = npy.Float32
	}
	output := npy.NewWriter(file, elements, frames, horizons, channels)
	frame, row := make([]float64, channels), make([]float64, horizons*channels)
	predictions := Split(row, channels)
	for range frames {
		if err := test.Read(frame); err != nil {
			return onDisk(err)
		}
		if err := forecaster.Step(frame, predictions); err != nil {
			return err
		}
		for _, prediction := range predictions {
			if err := output.Write(prediction); err != nil {
				return onDisk(err)
			}
		}
	}
	return onDisk(output.Close())
}

// Split views one frame's row of a forecast as a prediction per horizon.
func Split(row []float64, channels int) [][]float64 {
	predictions := make([][]float64, len(row)/channels)
	for i := range predictions {
		predictions[i] = row[i*channels : (i+1)*channels : (i+1)*channels]
	}
	return predictions
}
