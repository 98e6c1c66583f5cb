package runner

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/data/dataset"
)

const (
	shell = "/bin/sh"
	// shellSyntax is what makes a command more than a list of words.
	shellSyntax = "|&;<>()`$*?[{#\n"
)

var (
	methodName  = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.+-]*$`)
	interpreter = regexp.MustCompile(`^(python[0-9.]*|Rscript|julia|node|perl|ruby|sh|bash)$`)
	// shellWords begin a command without being programs.
	shellWords = []string{"exec", "exit", "cd", ".", "source", "command", "eval", "read", ":"}
)

// Exec is an external method or system: a command that the worker's own user gave.
type Exec struct {
	Name string
	// Version is empty when the command serves every version.
	Version string
	Command string
}

// ParseExecs reads values of the form NAME=COMMAND or NAME@VERSION=COMMAND. It
// refuses a command that plainly cannot start, which would fail every cell.
func ParseExecs(values, builtIn []string) ([]Exec, error) {
	return parseExecs("Exec", "method", values, builtIn)
}

// ParseExecSystems is ParseExecs for external systems.
func ParseExecSystems(values []string, offered *catalog.Catalog) ([]Exec, error) {
	return parseExecs("ExecSystem", "system", values, append(offered.SystemNames(), dataset.SystemName))
}

func parseExecs(setting, what string, values, builtIn []string) ([]Exec, error) {
	var execs []Exec
	for _, value := range values {
		var e Exec
		key, command, _ := strings.Cut(value, "=")
		e.Name, e.Version, _ = strings.Cut(strings.TrimSpace(key), "@")
		e.Command = strings.TrimSpace(command)
		var err error
		switch {
		case e.Command == "" || !methodName.MatchString(e.Name):
			err = errors.New("must be NAME=COMMAND, as in 'mine=python3 mine.py', with a name of letters, digits and _ . + -")
		case slices.Contains(builtIn, e.Name):
			err = fmt.Errorf("%s is a built-in %s; choose another name", e.Name, what)
		case slices.ContainsFunc(execs, func(other Exec) bool { return other.Name == e.Name && other.Version == e.Version }):
			err = fmt.Errorf("%s is given twice", key)
		default:
			err = e.checkStarts()
		}
		if err != nil {
			return nil, invalid.Setting(setting, "%q: %v", value, err)
		}
		execs = append(execs, e)
	}
	return execs, nil
}

// checkStarts judges only what it can be sure of.
func (e Exec) checkStarts() error {
	words := splitWords(e.Command)
	if strings.ContainsAny(e.Command, shellSyntax) || len(words) == 0 || strings.Contains(words[0], "=") || slices.Contains(shellWords, words[0]) {
		return nil
	}
	if _, err := exec.LookPath(words[0]); err != nil && !errors.Is(err, exec.ErrDot) {
		if isFile(words[0]) {
			return fmt.Errorf("%s cannot be run by that name; put its interpreter first, or make it executable and give its path", words[0])
		}
		return fmt.Errorf("there is no program %s", words[0])
	}
	if len(words) > 1 && interpreter.MatchString(filepath.Base(words[0])) && hasScriptExtension(words[1]) && words[1][0] != '-' && !isFile(words[1]) {
		return fmt.Errorf("there is no file %s", words[1])
	}
	return nil
}

// args does without a shell where there is none, as in an image from scratch.
func (e Exec) args() []string {
	if words := splitWords(e.Command); !isFile(shell) && len(words) > 0 {
		return words
	}
	return []string{shell, "-c", e.Command}
}

// splitWords reads a command nearly as a shell would. That is enough to find
// the files that it names.
func splitWords(command string) []string {
	var words []string
	var word strings.Builder
	flush := func() {
		if text := os.ExpandEnv(word.String()); strings.HasPrefix(text, "~/") {
			words = append(words, os.Getenv("HOME")+text[1:])
		} else if text != "" {
			words = append(words, text)
		}
		word.Reset()
	}
	var quote rune
	escaped := false
	for _, r := range command {
		switch {
		case escaped:
			word.WriteRune(r)
			escaped = false
		case r == '\\' && quote != '\'':
			escaped = true
		case r == quote:
			quote = 0
		case quote == 0 && (r == '\'' || r == '"'):
			quote = r
		case quote == 0 && strings.ContainsRune(" \t\n|&;<>()", r):
			flush()
		default:
			word.WriteRune(r)
		}
	}
	flush()
	return words
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// Find returns the command that serves a version of a method, or nil.
func Find(execs []Exec, method, version string) *Exec {
	for _, version := range []string{version, ""} {
		if i := slices.IndexFunc(execs, func(e Exec) bool { return e.Name == method && e.Version == version }); i >= 0 {
			return &execs[i]
		}
	}
	return nil
}
