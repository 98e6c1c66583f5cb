package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// commandTimeout is long, because a busy scheduler takes that long to answer.
const commandTimeout = 2 * time.Minute

var (
	// errBusy marks a failure that will pass. A job may have been queued in spite of it.
	errBusy = errors.New("waiting for Slurm")
	busy    = regexp.MustCompile(`(?i)timed out|unable to contact|temporarily|try again|zero bytes|connection (refused|reset)|communication|standby|backup mode|MaxSubmit|GrpSubmit|rate limit`)
	// badRequest matches the refusals that only other options can cure.
	badRequest = regexp.MustCompile(`(?i)unrecognized option|ambiguous|requires an argument|invalid (option|--|partition|account|qos|generic|feature|numeric)|configuration is not available|can not be satisfied|mutually exclusive|time limit is invalid|Max\w*PerJob`)
	jobID      = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;.*)?$`)
)

// commands runs Slurm's.
type commands struct {
	// tag is in the name of each of the store's jobs, and of no other.
	tag string
	// lock is inherited by sbatch: see lockFolder.
	lock *os.File
}

// listing is a job as squeue shows it.
type listing struct {
	id                  int
	name, state, reason string
}

func (l listing) queued() bool { return l.state == "PENDING" }

// ended is false for a job that is still COMPLETING, whose outcome is not shown yet.
func (l listing) ended() bool {
	return slices.Contains([]string{
		"COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "PREEMPTED", "DEADLINE", "REVOKED",
	}, l.state)
}

// list returns the store's jobs, with those that ended in the last few minutes.
func (c *commands) list(ctx context.Context) (map[int]listing, error) {
	output, err := c.run(ctx, "squeue", []string{"--noheader", "--all", "--states=all", "--user=" + strconv.Itoa(os.Getuid()), "--format=%i|%T|%r|%j"}, nil)
	return parseListings(output, c.tag), err
}

func parseListings(output, tag string) map[int]listing {
	line := regexp.MustCompile(`(?m)^(\d+)\|([A-Z_]+)\|([^|\n]*)\|(.*-` + tag + `-[cg]pu-[0-9a-f]{6})$`)
	jobs := map[int]listing{}
	for _, match := range line.FindAllStringSubmatch(output, -1) {
		if id, err := strconv.Atoi(match[1]); err == nil {
			jobs[id] = listing{id: id, state: match[2], reason: match[3], name: match[4]}
		}
	}
	return jobs
}

// submit lets sbatch finish when ctx ends, so that its job is known in time to be cancelled.
func (c *commands) submit(ctx context.Context, t *template, arguments []string) (int, error) {
	finishing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopTimeout, cancel) })()
	output, err := c.run(finishing, "sbatch", arguments, func(cmd *exec.Cmd) {
		cmd.Stdin, cmd.Env, cmd.ExtraFiles = strings.NewReader(t.script), t.env, []*os.File{c.lock}
	})
	if err != nil {
		return 0, err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return 0, fmt.Errorf("sbatch printed no job ID, but %q", output)
	}
	return strconv.Atoi(match[1])
}

func (c *commands) cancel(ctx context.Context, ids []int) error {
	if len(ids) == 0 {
		return nil
	}
	words := []string{"--quiet"}
	for _, id := range ids {
		words = append(words, strconv.Itoa(id))
	}
	_, err := c.run(ctx, "scancel", words, nil)
	return err
}

func (c *commands) run(ctx context.Context, program string, arguments []string, prepare func(*exec.Cmd)) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, program, arguments...)
	// The user's defaults could hide jobs, or have scancel ask questions.
	cmd.Env, cmd.Stderr, cmd.WaitDelay = environment("SQUEUE_", "SCANCEL_"), &stderr, time.Second
	// Ctrl-C is for dsweep alone.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if prepare != nil {
		prepare(cmd)
	}
	output, err := cmd.Output()
	message := strings.Join(strings.Fields(stderr.String()), " ")
	switch {
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return string(output), nil
	case ctx.Err() != nil:
		return "", fmt.Errorf("%w: %s did not answer", errBusy, program)
	case busy.MatchString(message):
		return "", fmt.Errorf("%w: %s", errBusy, message)
	}
	return "", errors.New(cmp.Or(message, program+": "+err.Error()))
}
