package spec

import (
	"embed"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
)

//go:embed presets/*.yaml
var presetFiles embed.FS

// Presets lists the names of the built-in specs.
func Presets() []string {
	files, _ := presetFiles.ReadDir("presets")
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".yaml")
	}
	return names
}

func preset(name string) (field, error) {
	content, err := presetFiles.ReadFile("presets/" + name + ".yaml")
	if err != nil {
		return field{}, plain.Unknown("preset", name, Presets())
	}
	return parse("preset "+name, content)
}
