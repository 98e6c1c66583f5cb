package queue

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/dsweep/dsweep/internal/cluster/ledger"
)

var (
	// ErrUnavailable marks a failure of NATS itself, which is no fault of a cell.
	ErrUnavailable = errors.New("NATS")
	// ErrTooLarge reports a batch that the server's limit keeps from being sent.
	ErrTooLarge = errors.New("a message is too large")
)

// refusals says what to do about the errors of JetStream that do not pass, by their codes.
var refusals = map[jetstream.ErrorCode]string{
	10002: "the account's JetStream limits are used up",
	10026: "the account may have no more consumers",
	10027: "the account may have no more streams",
	10028: "JetStream has no memory storage left",
	10039: "the account lacks JetStream",
	10047: "JetStream has no file storage left",
	10065: "another stream has the store's subjects; choose another --prefix",
	10074: "a single server cannot keep replicas; lower --replicas",
	10076: "JetStream is not enabled; start nats-server with --jetstream",
	10113: "the account demands a size limit on every stream",
}

// tooFewPeers holds the codes for a stream that cannot be placed, now or ever.
var tooFewPeers = map[jetstream.ErrorCode]bool{10005: true, 10023: true}

func explain(err error) error {
	var refusal *jetstream.APIError
	switch errors.As(err, &refusal); {
	case err == nil, errors.Is(err, ErrUnavailable):
		return err
	case refusal != nil && refusals[refusal.ErrorCode] != "":
		return refuse(refusals[refusal.ErrorCode])
	case refusal != nil && tooFewPeers[refusal.ErrorCode]:
		return fmt.Errorf("%w has fewer servers up, or with room, than --replicas asks for: %s", ErrUnavailable, refusal.Description)
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		return fmt.Errorf("%w is not connected", ErrUnavailable)
	case errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("%w: JetStream is not enabled, or has lost its quorum", ErrUnavailable)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("%w does not answer: %w", ErrUnavailable, err)
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

func refuse(cause string) error {
	return fmt.Errorf("%w: %w: %s", ledger.ErrRefused, ErrUnavailable, cause)
}
