// Package proc runs programs so that they can be measured and killed together
// with all that they start, and so that none outlives this process.
package proc

import (
	"errors"
	"os"
	"os/exec"
	"runtime"
	"syscall"
)

// Process is a program in a session of its own. That keeps the terminal's
// Ctrl-C from it, and marks its descendants even once they are orphans.
type Process struct {
	Stdin, Stdout *os.File
	// Log holds the end of what the program wrote to stderr.
	Log *Tail
	// Exited is closed when the program and its descendants have ended.
	Exited <-chan struct{}

	cmd *exec.Cmd
	// input is the program's end of Stdin, kept to see what it left unread.
	input *os.File
}

// Start runs a program with this environment. The caller must Close it.
func (g *Guard) Start(args, env []string) (*Process, error) {
	input, stdin, inErr := os.Pipe()
	stdout, output, outErr := os.Pipe()
	stderr, errput, errErr := os.Pipe()
	defer closeAll(output, errput)

	cmd := exec.Command(args[0], args[1:]...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = env, input, output, errput
	cmd.SysProcAttr = sessionAttributes()
	exited := make(chan struct{})
	err := errors.Join(inErr, outErr, errErr)
	if err == nil {
		started := make(chan error)
		go g.supervise(cmd, started, exited)
		err = <-started
	}
	if err != nil {
		closeAll(input, stdin, stdout, stderr)
		return nil, err
	}
	return &Process{Stdin: stdin, Stdout: stdout, Log: follow(stderr), Exited: exited, cmd: cmd, input: input}, nil
}

func (g *Guard) supervise(cmd *exec.Cmd, started chan<- error, exited chan<- struct{}) {
	// Linux sends the parent-death signal when the starting thread ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		started <- err
		return
	}
	g.tell(cmd.Process.Pid)
	started <- nil
	_ = cmd.Wait() // State reports how it ended.
	killFamily(cmd.Process.Pid)
	g.tell(-cmd.Process.Pid)
	close(exited)
}

// Alive reports whether Exited is still open.
func (p *Process) Alive() bool {
	select {
	case <-p.Exited:
		return false
	default:
		return true
	}
}

// Kill ends the program and its descendants, and waits for that.
func (p *Process) Kill() {
	if p.Alive() {
		killFamily(p.cmd.Process.Pid)
		<-p.Exited
	}
}

// State says how the program ended. It waits for that.
func (p *Process) State() *os.ProcessState {
	<-p.Exited
	return p.cmd.ProcessState
}

// Signal returns the signal that ended the program or, going by the exit
// status, the command of a shell. It is zero when there was none.
func (p *Process) Signal() syscall.Signal {
	const shellBase, lastSignal = 128, 31
	status, _ := p.State().Sys().(syscall.WaitStatus)
	if status.Signaled() {
		return status.Signal()
	}
	if number := status.ExitStatus() - shellBase; number > 0 && number <= lastSignal {
		return syscall.Signal(number)
	}
	return 0
}

// LeftInput ends the program, and reports whether it left some input unread.
func (p *Process) LeftInput() bool {
	p.Kill()
	p.Stdin.Close()
	n, _ := p.input.Read(make([]byte, 1))
	return n > 0
}

// Close kills the program if it still runs, and frees its pipes.
func (p *Process) Close() {
	p.Kill()
	p.Log.drain()
	closeAll(p.Stdin, p.Stdout, p.input, p.Log.pipe)
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		file.Close()
	}
}
