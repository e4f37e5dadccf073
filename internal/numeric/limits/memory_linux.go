package limits

import (
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

// freeMemory returns how much more this process can have, and what sets that limit.
func freeMemory() (bytes int64, cause string) {
	bytes = math.MaxInt64
	consider := func(free int64, why string) {
		if free < bytes {
			bytes, cause = free, why
		}
	}
	if available, known := field("/proc/meminfo", "MemAvailable:"); known {
		swap, _ := field("/proc/meminfo", "SwapFree:")
		consider((available+swap)<<10, "this machine")
	}
	for resource, use := range map[int]string{syscall.RLIMIT_AS: "VmSize:", syscall.RLIMIT_DATA: "VmData:"} {
		var limit syscall.Rlimit
		if used, _ := field("/proc/self/status", use); syscall.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			consider(int64(limit.Cur)-used<<10, "its ulimit")
		}
	}
	groups, _ := os.ReadFile("/proc/self/cgroup") // there may be none
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		name, limits := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for ; limits; group, limits = path.Dir(group), len(group) > 1 {
			if limit, known := field(path.Join("/sys/fs/cgroup", controller, group, name), ""); known {
				consider(limit, "its container")
			}
		}
	}
	return bytes, cause
}

// field returns the number that follows a label in a file.
func field(file, label string) (int64, bool) {
	content, _ := os.ReadFile(file) // then there is no number
	_, after, found := strings.Cut(string(content), label)
	words := append(strings.Fields(after), "")
	n, err := strconv.ParseInt(words[0], 10, 64)
	return n, found && err == nil
}
