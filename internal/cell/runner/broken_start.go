package runner

import "time"

// brokenStart remembers a command that dies before it reads a request, as a script does
// that lacks a module. No cell is to blame for that, so for a while the next cells get the
// same crash at once, and a sweep of thousands fails in seconds.
type brokenStart struct {
	hash  string
	count int
	err   error
	log   string
	until time.Time
}

// knownBroken returns the crash that starting a program would repeat, if any.
func (r *Runner) knownBroken(p program, hash string) (log string, err error) {
	const certain = 3
	r.mu.Lock()
	defer r.mu.Unlock()
	if b := r.brokenStarts[p]; b.hash == hash && b.count >= certain && time.Now().Before(b.until) {
		return b.log, b.err
	}
	return "", nil
}

// noteStart takes nil for a child that read its request.
func (r *Runner) noteStart(p program, c *child, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	b := r.brokenStarts[p]
	if err == nil || b.hash != c.code.hash {
		b = brokenStart{hash: c.code.hash}
	}
	if err != nil {
		// It is tried again now and then, in case its machine has been mended.
		b.count, b.err, b.log, b.until = b.count+1, err, c.Log.String(), time.Now().Add(min(10*time.Since(c.started), 30*time.Second))
	}
	r.brokenStarts[p] = b
}
