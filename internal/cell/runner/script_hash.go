package runner

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

var scriptExtensions = []string{".py", ".pyz", ".r", ".jl", ".m", ".js", ".mjs", ".ts", ".sh", ".pl", ".rb", ".lua", ".awk", ".go", ".jar", ".java"}

func hasScriptExtension(path string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
}

// code is an external command's files as they were at one moment.
type code struct {
	hash string
	// named holds the files that the command names, and modules those that they use.
	named, modules []string
}

// ScriptHash is the SHA-256 of the scripts that the command names, joined. Paths
// and interpreters, which differ between machines, do not count. Without a
// script it is that of the program, and without that, of the command's text.
// When the scripts use local modules, "+" and a hash of those follow.
func (e Exec) ScriptHash() string {
	return e.code().hash
}

func (e Exec) code() code {
	search := &moduleSearch{seen: map[string]bool{}}
	c := code{named: e.files(search)}
	for _, path := range c.named {
		search.seen[path] = true
	}
	for _, path := range c.named {
		search.visit(path)
	}
	for _, name := range search.commandModules {
		search.importModule(search.workDir, name)
	}
	switch len(c.named) {
	case 0:
		c.hash = fmt.Sprintf("%x", sha256.Sum256([]byte(e.Command)))
	case 1:
		c.hash = readScript(c.named[0]).hash
	default:
		c.hash = hashFiles(c.named...)
	}
	if c.modules = search.found; len(c.modules) > 0 {
		hash := sha256.New()
		for _, path := range c.modules {
			hash.Write([]byte(readScript(path).hash))
		}
		c.hash += fmt.Sprintf("+%.8x", hash.Sum(nil))
	}
	return c
}

// files returns the scripts that the command names, and tells a search where they run.
func (e Exec) files(search *moduleSearch) []string {
	var scripts, programs []string
	search.workDir, _ = os.Getwd()
	absolute := func(path string) string { return search.candidates(search.workDir, path)[0] }
	pythonPath, previous := filepath.SplitList(os.Getenv("PYTHONPATH")), ""
	for _, word := range splitWords(e.Command) {
		path := absolute(word)
		if value, ok := strings.CutPrefix(word, "PYTHONPATH="); ok {
			pythonPath = filepath.SplitList(value)
		} else if previous == "-m" {
			path = absolute(strings.ReplaceAll(word, ".", "/") + ".py")
		}
		for _, dir := range pythonPath {
			search.addToPath(absolute(dir))
		}
		switch info, err := os.Stat(path); {
		case previous == "cd":
			search.workDir = path
		case interpreter.MatchString(filepath.Base(word)):
			if strings.HasPrefix(filepath.Base(word), "python") {
				search.path = append(search.path, cachedEditableInstalls(word)...)
			}
		case err != nil || !info.Mode().IsRegular():
		case hasScriptExtension(path):
			scripts = append(scripts, path)
		case info.Mode()&0o100 != 0 || interpreter.MatchString(filepath.Base(previous)):
			programs = append(programs, path)
		}
		if previous == "-m" || previous == "-c" {
			search.addToPath(search.workDir)
			search.commandModules = append(search.commandModules, readReferences(previous+" "+word, false).modules...)
			search.commandModules = append(search.commandModules, readReferences(word, true).modules...)
		}
		previous = word
	}
	if len(scripts) == 0 {
		scripts = programs
	}
	for _, path := range scripts {
		// Python looks beside the file that a link points to.
		if target, err := filepath.EvalSymlinks(path); err == nil {
			search.addToPath(filepath.Dir(target))
		}
	}
	return scripts
}

var editableByInterpreter sync.Map

func cachedEditableInstalls(python string) []string {
	dirs, known := editableByInterpreter.Load(python)
	if !known {
		dirs, _ = editableByInterpreter.LoadOrStore(python, editableInstalls(python))
	}
	return dirs.([]string)
}

func hashFiles(paths ...string) string {
	hash := sha256.New()
	for _, path := range paths {
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(hash, file) // What cannot be read cannot be run either.
			file.Close()
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// script is what is known of one file.
type script struct {
	info os.FileInfo
	hash string
	references
}

// scripts caches them by path, because the code is looked at before every cell.
var scripts sync.Map

func readScript(path string) script {
	const maxText = 4 << 20
	info, err := os.Stat(path)
	if err != nil {
		return script{}
	}
	if cached, ok := scripts.Load(path); ok {
		if s := cached.(script); os.SameFile(s.info, info) && s.info.Size() == info.Size() && changeTime(s.info).Equal(changeTime(info)) {
			return s
		}
	}
	s := script{info: info, hash: hashFiles(path)}
	if info.Size() <= maxText {
		if content, err := os.ReadFile(path); err == nil && !bytes.Contains(content, []byte{0}) {
			firstLine, _, _ := bytes.Cut(content, []byte("\n"))
			isPython := filepath.Ext(path) == ".py" || filepath.Ext(path) == "" && (!bytes.HasPrefix(firstLine, []byte("#!")) || bytes.Contains(firstLine, []byte("python")))
			s.references = readReferences(string(content), isPython)
		}
	}
	// A second edit within the file system's clock tick would leave no trace.
	if time.Since(changeTime(info)).Abs() > 2*time.Second {
		scripts.Store(path, s)
	}
	return s
}

// editedDuringStart reports whether a program that started at some time may have read
// other code than this. It reads its script at once, but a module only after it has
// loaded its libraries.
func (c code) editedDuringStart(e *Exec, started time.Time) bool {
	if e.ScriptHash() == c.hash {
		return false
	}
	within := func(window time.Duration) func(string) bool {
		return func(path string) bool {
			info, err := os.Stat(path)
			return err == nil && changeTime(info).Sub(started.Add(window/2)).Abs() <= window/2+10*time.Millisecond
		}
	}
	return slices.ContainsFunc(c.named, within(100*time.Millisecond)) || slices.ContainsFunc(c.modules, within(time.Minute))
}
