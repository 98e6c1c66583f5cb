package slurm

import (
	"errors"
	"time"
)

const (
	// maxFailures is the number of rounds with a failure, and no success between them,
	// at which jobs "keep failing". Jobs that fail together count once.
	maxFailures = 3
	// maxRefusals is higher, because a scheduler in trouble says all sorts of things.
	maxRefusals = 5
	maxBackoff  = 10 * time.Minute
	// Few jobs are submitted at first, in case they all fail.
	firstBurst = 4
	maxBurst   = 32
)

var (
	errRefused  = errors.New("sbatch refused")
	errTooShort = errors.New("the jobs' time limit is too short")
)

// pool paces the submission of one kind of job.
type pool struct {
	template
	// burst is how many jobs may be submitted in one round.
	burst int
	// accepted is set once sbatch has taken a job.
	accepted bool
	// waits counts the times in a row that Slurm was too busy to take one.
	waits, failures int
	// failure is the last one, which came at failedAt.
	failure  error
	failedAt time.Time
	// notBefore holds jobs back after a failure.
	notBefore time.Time
}

// fail returns how long the next job is held back.
func (p *pool) fail(now time.Time) time.Duration {
	p.failures++
	backoff := min(minInterval<<min(p.failures-1, 10), maxBackoff)
	p.burst, p.failedAt, p.notBefore = 1, now, now.Add(backoff)
	return backoff
}

// wait holds the next job back, but blames nobody.
func (p *pool) wait(now time.Time) {
	p.waits++
	p.burst, p.notBefore = 1, now.Add(minInterval<<min(p.waits, 4))
}

// succeed takes a sign that a job has worked. One from before the last failure says
// nothing about the jobs that are submitted now.
func (p *pool) succeed(j *job) {
	if j.submitted.After(p.failedAt) {
		p.failures = 0
	}
}

// allow returns how many of the wanted jobs may be submitted now.
func (p *pool) allow(wanted int, now time.Time) int {
	if now.Before(p.notBefore) {
		return 0
	}
	allowed := min(wanted, p.burst)
	if allowed == p.burst {
		p.burst = min(2*p.burst, maxBurst)
	}
	return allowed
}
