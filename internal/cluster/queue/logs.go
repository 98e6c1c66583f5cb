package queue

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/dsweep/dsweep/task"
	"github.com/nats-io/nats.go"
)

// MaxLogBytes bounds the text of a LogReply, which travels in base64.
func (q *Queue) MaxLogBytes() int {
	return min(32<<10, q.MessageBytes()*3/4)
}

// LogRequest asks a worker for a cell's output after an offset. Live logs travel only on
// request, so that they cost nothing while nobody reads them.
type LogRequest struct {
	Cell   task.ID `json:"cell"`
	Offset int64   `json:"offset"`
}

// LogReply is zero when the worker has no output of the cell.
type LogReply struct {
	Text []byte `json:"text"`
	// Next is the offset to ask from next.
	Next int64 `json:"next"`
}

func (q *Queue) logSubject(lease string) string { return q.prefix + ".logs." + lease }

// ServeLogs answers the requests to the worker that has a lease, until stop is called.
func (q *Queue) ServeLogs(lease string, read func(LogRequest) LogReply) (stop func(), err error) {
	subscription, err := q.js.Conn().Subscribe(q.logSubject(lease), func(message *nats.Msg) {
		var request LogRequest
		if json.Unmarshal(message.Data, &request) == nil {
			reply, _ := json.Marshal(read(request))
			_ = message.Respond(reply) // The reader asks again.
		}
	})
	return func() { _ = subscription.Unsubscribe() }, explain(err)
}

// ReadLog asks the worker that has a lease.
func (q *Queue) ReadLog(ctx context.Context, lease string, request LogRequest) (reply LogReply, err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	encoded, _ := json.Marshal(request)
	message, err := q.js.Conn().RequestWithContext(ctx, q.logSubject(lease), encoded)
	if err != nil {
		return reply, fmt.Errorf("asking the cell's worker for its output: %w", explain(err))
	}
	err = json.Unmarshal(message.Data, &reply)
	return reply, err
}
