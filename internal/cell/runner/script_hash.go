package runner

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var scriptExtensions = []string{".py", ".pyz", ".r", ".jl", ".m", ".js", ".mjs", ".ts", ".sh", ".pl", ".rb", ".lua", ".awk", ".go", ".jar", ".java"}

func hasScriptExtension(path string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(filepath.Ext(path)))
}

// ScriptHash is the SHA-256 of the scripts that the command names, joined. Paths
// and interpreters, which differ between machines, do not count. Without a
// script it is that of the program, and without that, of the command's text.
func (e Exec) ScriptHash() string {
	hash := sha256.New()
	files := e.files()
	for _, path := range files {
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(hash, file) // What cannot be read cannot be run either.
			file.Close()
		}
	}
	if len(files) == 0 {
		hash.Write([]byte(e.Command))
	}
	return hex.EncodeToString(hash.Sum(nil))
}

func (e Exec) files() []string {
	var scripts, programs []string
	dir, previous := "", ""
	for _, word := range splitWords(e.Command) {
		path := word
		if previous == "-m" {
			path = strings.ReplaceAll(word, ".", "/") + ".py"
		}
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		switch info, err := os.Stat(path); {
		case previous == "cd":
			dir = path
		case err != nil || !info.Mode().IsRegular() || interpreter.MatchString(filepath.Base(path)):
		case hasScriptExtension(path):
			scripts = append(scripts, path)
		case info.Mode()&0o100 != 0 || interpreter.MatchString(filepath.Base(previous)):
			programs = append(programs, path)
		}
		previous = word
	}
	if len(scripts) > 0 {
		return scripts
	}
	return programs
}
