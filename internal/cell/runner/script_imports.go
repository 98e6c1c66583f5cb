package runner

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// maxModules bounds the search for a script's local modules.
const maxModules = 2000

var (
	pythonImport = regexp.MustCompile(`(?m)(?:^|[;:])[ \t]*(?:from[ \t]+([\pL\pN_.]+)[ \t]+)?import(?:[ \t]*\(([^)]*)\)|[ \t]+((?:\\\r?\n|[^\n;#])+))`)
	// The second group is empty when the module's name is computed.
	dynamicImport = regexp.MustCompile(`\b(import_module|__import__|run_module)\(\s*(?:["']([\pL\pN_.]+)["']\s*[,)])?`)
	pathChange    = regexp.MustCompile(`(?m)^.*(?:sys\.path|addsitedir|PYTHONPATH=).*$`)
	quoted        = regexp.MustCompile(`"([^"\n]*)"|'([^'\n]*)'`)
	// pathWord also finds a file after a variable, as in $(dirname "$0")/lib.sh.
	pathWord   = regexp.MustCompile(`[\pL\pN_./+-]+`)
	comment    = regexp.MustCompile(`(?m)(^|\s)#.*$`)
	loadsFiles = regexp.MustCompile(`(?m)^.*\b(?:run_path|spec_from_file_location|SourceFileLoader|exec|subprocess|system|Popen)\b.*$`)
)

// references is what one script says about the code that it uses. It is read from the
// text, because the hash must be known without running anything.
type references struct {
	// modules holds Python's dotted names, which may start with dots.
	modules []string
	// anyModule is set when Python imports a name that it computes.
	anyModule bool
	// files and dirs are words that may name a script, and a directory of modules.
	files, dirs []string
}

func readReferences(text string, python bool) (r references) {
	text = comment.ReplaceAllString(strings.TrimPrefix(text, "\ufeff"), "$1")
	for _, line := range pathChange.FindAllString(text, -1) {
		r.dirs = append(r.dirs, searchPathIn(line)...)
	}
	if python {
		r.readImports(text)
		// Other mentions of a file, as in a docstring, do not run it.
		text = strings.Join(loadsFiles.FindAllString(text, -1), "\n")
	}
	words := pathWord.FindAllString(text, -1)
	for i, word := range words {
		if i > 0 && words[i-1] == "-m" {
			r.modules = append(r.modules, word, word+".__main__")
		}
	}
	for _, match := range quoted.FindAllStringSubmatch(text, -1) {
		words = append(words, match[1]+match[2])
	}
	for _, word := range words {
		if hasScriptExtension(word) {
			r.files = append(r.files, word)
		} else if strings.HasPrefix(word, "./") || strings.HasPrefix(word, "../") {
			r.files = append(r.files, word+".js", word+".ts")
		}
	}
	return r
}

func (r *references) readImports(text string) {
	for _, match := range pythonImport.FindAllStringSubmatch(text, -1) {
		from := match[1]
		if from != "" {
			r.modules = append(r.modules, from)
			if !strings.HasSuffix(from, ".") {
				from += "."
			}
		}
		for item := range strings.SplitSeq(strings.ReplaceAll(match[2]+match[3], "\\", " "), ",") {
			if words := strings.Fields(item); len(words) > 0 {
				r.modules = append(r.modules, from+words[0])
			}
		}
	}
	for _, match := range dynamicImport.FindAllStringSubmatch(text, -1) {
		if r.anyModule = r.anyModule || match[2] == ""; match[2] != "" {
			r.modules = append(r.modules, match[2])
		}
	}
}

// searchPathIn guesses the directories that a line adds to Python's search path. A wrong
// guess is harmless, unless a module of the very name lies there.
func searchPathIn(line string) []string {
	var parts []string
	for _, match := range quoted.FindAllStringSubmatch(line, -1) {
		parts = append(parts, match[1]+match[2])
	}
	dirs := append(pathWord.FindAllString(line, -1), parts...)
	for _, up := range []string{".", "..", "../.."} {
		dirs = append(dirs, filepath.Join(append([]string{up}, parts...)...))
	}
	return dirs
}

// moduleSearch finds the local code that some scripts use.
type moduleSearch struct {
	// path is where Python looks for modules, and workDir where the command runs.
	path    []string
	workDir string
	// commandModules holds those that the command itself imports, with -m or -c.
	commandModules []string
	// found is in the order of discovery, which does not depend on where the code lies.
	found []string
	seen  map[string]bool
}

func (s *moduleSearch) visit(script string) {
	r, dir := readScript(script).references, filepath.Dir(script)
	for _, name := range r.dirs {
		for _, candidate := range s.candidates(dir, name) {
			if info, err := os.Stat(candidate); err == nil && info.IsDir() {
				s.addToPath(candidate)
			}
		}
	}
	for _, name := range r.files {
		candidates := s.candidates(dir, name)
		if i := slices.IndexFunc(candidates, isFile); i >= 0 {
			s.addToPath(filepath.Dir(candidates[i]))
			s.add(candidates[i])
		}
	}
	for _, name := range r.modules {
		s.importModule(dir, name)
	}
	if r.anyModule {
		for _, pattern := range []string{"*.py", "*/*.py"} {
			matches, _ := fs.Glob(os.DirFS(dir), pattern)
			for _, match := range matches {
				s.add(filepath.Join(dir, match))
			}
		}
	}
}

func (s *moduleSearch) candidates(dir, name string) []string {
	if filepath.IsAbs(name) {
		return []string{name, filepath.Join(dir, name)}
	}
	return []string{filepath.Join(dir, name), filepath.Join(s.workDir, name)}
}

func (s *moduleSearch) addToPath(dir string) {
	if !slices.Contains(s.path, dir) {
		s.path = append(s.path, dir)
	}
}

// importModule adds a module and the packages above it.
func (s *moduleSearch) importModule(dir, name string) {
	roots, absolute := s.path, strings.TrimLeft(name, ".")
	if dots := len(name) - len(absolute); dots > 0 {
		roots = []string{filepath.Join(dir, strings.Repeat("../", dots-1))}
		s.add(filepath.Join(roots[0], "__init__.py"))
	}
	for _, path := range roots {
		for part := range strings.SplitSeq(absolute, ".") {
			path = filepath.Join(path, part)
			s.add(path + ".py")
			if info, err := os.Stat(path); err != nil || !info.IsDir() {
				break
			}
			s.add(filepath.Join(path, "__init__.py"))
		}
	}
}

func (s *moduleSearch) add(path string) {
	// Installed libraries are the environment's, and may differ between machines.
	installed := strings.Contains(path, "/site-packages/") || strings.Contains(path, "/dist-packages/") || strings.Contains(path, "/node_modules/")
	if s.seen[path] || installed || len(s.found) >= maxModules || !isFile(path) {
		return
	}
	s.seen[path], s.found = true, append(s.found, path)
	s.visit(path)
}

// editableInstalls lists the source directories that `pip install -e` has added to an
// interpreter's search path.
func editableInstalls(python string) (dirs []string) {
	program, err := exec.LookPath(python)
	if err != nil {
		return nil
	}
	for _, prefix := range []string{filepath.Dir(filepath.Dir(program)), filepath.Join(os.Getenv("HOME"), ".local")} {
		sites, _ := filepath.Glob(filepath.Join(prefix, "lib", "python3*", "site-packages"))
		for _, site := range sites {
			dirs = append(dirs, editableInstallsIn(site)...)
		}
	}
	return dirs
}

func editableInstallsIn(site string) (dirs []string) {
	entries, _ := os.ReadDir(site)
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) != ".pth" && !strings.HasPrefix(name, "__editable__") {
			continue
		}
		content, _ := os.ReadFile(filepath.Join(site, name))
		for line := range strings.Lines(string(content)) {
			if line = strings.TrimSpace(line); filepath.IsAbs(line) {
				dirs = append(dirs, line)
			} else if strings.HasPrefix(line, "MAPPING") {
				for _, match := range quoted.FindAllStringSubmatch(line, -1) {
					if path := match[1] + match[2]; filepath.IsAbs(path) {
						dirs = append(dirs, filepath.Dir(path))
					}
				}
			}
		}
	}
	return dirs
}
