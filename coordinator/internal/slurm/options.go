package slurm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// option is one of sbatch's, as the user wrote it.
type option struct {
	// name is the long name, if it is one that matters here.
	name, value string
	words       []string
}

var (
	// reserved says why each of these options cannot be given.
	reserved = map[string]string{
		"array":     "each job is submitted on its own",
		"wrap":      "each job runs a worker",
		"chdir":     "jobs work in the current directory",
		"output":    "jobs' output goes to the folder slurm in the store's directory",
		"error":     "jobs' output goes to the folder slurm in the store's directory",
		"wait":      "sbatch must return once a job is queued",
		"test-only": "sbatch must queue a job",
		"quiet":     "sbatch must print the job's ID",
		"clusters":  "set SLURM_CLUSTERS, which squeue and scancel follow too",
	}
	gpuCounts     = []string{"gpus", "gpus-per-node", "gpus-per-task", "gpus-per-socket"}
	gpuOptions    = append([]string{"gpu-bind", "gpu-freq", "cpus-per-gpu", "mem-per-gpu", "ntasks-per-gpu", "gres-flags"}, gpuCounts...)
	resourceLists = []string{"gres", "tres-per-task"}
	memoryOptions = []string{"mem", "mem-per-cpu", "mem-per-gpu"}
	shortNames    = map[byte]string{
		'a': "array", 'D': "chdir", 'o': "output", 'e': "error", 'W': "wait", 'Q': "quiet", 'M': "clusters",
		'G': "gpus", 'c': "cpus-per-task", 'J': "job-name",
	}
)

// longName undoes the abbreviations that sbatch allows.
func longName(written string) string {
	names := slices.Concat(gpuOptions, resourceLists, memoryOptions, []string{"cpus-per-task", "job-name"})
	for name := range reserved {
		names = append(names, name)
	}
	// The shortest comes first, as "mem" must before "mem-per-cpu".
	slices.Sort(names)
	for _, name := range names {
		if len(written) > 1 && strings.HasPrefix(name, written) {
			return name
		}
	}
	return written
}

type options []option

// parseOptions refuses what would hide a job from the fleet, or have it run something else.
func parseOptions(words []string) (parsed options, err error) {
	takesValue := false
	for _, word := range words {
		o := option{words: []string{word}}
		switch {
		case len(word) > 2 && strings.HasPrefix(word, "--"):
			name, value, joined := strings.Cut(word[2:], "=")
			o.name, o.value, takesValue = longName(name), value, !joined
		case len(word) > 1 && word[0] == '-' && word != "--":
			o.name, o.value, takesValue = shortNames[word[1]], word[2:], len(word) == 2
		case takesValue && word != "--":
			last := &parsed[len(parsed)-1]
			last.value, last.words, takesValue = word, append(last.words, word), false
			continue
		default:
			return nil, fmt.Errorf("takes only options of sbatch, as in --partition=short; got %q", word)
		}
		if reason, ok := reserved[o.name]; ok {
			return nil, fmt.Errorf("cannot have %s: %s", word, reason)
		}
		parsed = append(parsed, o)
	}
	return parsed, nil
}

// last returns the value of the last of these options, which is the one that counts.
func (list options) last(names ...string) (value string, found bool) {
	for _, o := range list {
		if slices.Contains(names, o.name) {
			value, found = o.value, true
		}
	}
	return value, found
}

func (list options) without(names ...string) options {
	return slices.DeleteFunc(slices.Clone(list), func(o option) bool { return slices.Contains(names, o.name) })
}

func (list options) words() (words []string) {
	for _, o := range list {
		words = append(words, o.words...)
	}
	return words
}

// isGPU reports whether a resource, such as gpu:a100:2 or gres/gpu=2, is a GPU or a share of one.
func isGPU(resource string) bool {
	fields := strings.FieldsFunc(resource, func(r rune) bool { return strings.ContainsRune(":/=", r) })
	if len(fields) > 1 && fields[0] == "gres" {
		fields = fields[1:]
	}
	return len(fields) > 0 && slices.Contains([]string{"gpu", "mps", "shard"}, fields[0])
}

// withoutGPUs keeps the other resources of a list such as --gres=gpu:1,scratch:10G.
func (list options) withoutGPUs() (kept options) {
	for _, o := range list.without(gpuOptions...) {
		if slices.Contains(resourceLists, o.name) {
			if o.value = strings.Join(slices.DeleteFunc(strings.Split(o.value, ","), isGPU), ","); o.value == "" {
				continue
			}
			o.words = []string{"--" + o.name + "=" + o.value}
		}
		kept = append(kept, o)
	}
	return kept
}

// gpus returns how many devices the options ask for, or zero.
func (list options) gpus() (count int) {
	for _, o := range list {
		direct, total := slices.Contains(gpuCounts, o.name), 0
		for resource := range strings.SplitSeq(o.value, ",") {
			if !direct && (!slices.Contains(resourceLists, o.name) || !isGPU(resource)) {
				continue
			}
			n, err := strconv.Atoi(resource[strings.LastIndexAny(resource, ":=")+1:])
			// Shares, however many, are of one device.
			if err != nil || !direct && !strings.Contains(resource, "gpu") {
				n = 1
			}
			total += n
		}
		count = max(count, total)
	}
	return count
}
