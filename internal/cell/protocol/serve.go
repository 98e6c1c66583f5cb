package protocol

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cell/protocol/wire"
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
		var request wire.Request
		if err := json.Unmarshal(line, &request); err != nil {
			return fmt.Errorf("reading a request: %w", err)
		}
		started := time.Now()
		answer, err := s.answer(ctx, request)
		if disk := (wire.DiskError{}); errors.As(err, &disk) {
			return err
		} else if err != nil {
			answer = wire.Message{}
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

func (s *server) answer(ctx context.Context, request wire.Request) (answer wire.Message, err error) {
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
		return answer, wire.OnDisk(err)
	}
	input.Train.Height, input.Train.Width = request.Height, request.Width
	if request.Checkpoint != "" {
		input.Checkpoint = &checkpoint{server: s, request: request, last: time.Now()}
	}
	if k, err := kind.Named(request.Task); err == nil && k.Implements(method) {
		return k.Serve(ctx, method, input, request)
	}
	return answer, fmt.Errorf("this build has no %s method %q", request.Task, request.Method)
}
