package limits

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// BoundGarbage keeps a program's heap near what it uses. Go lets garbage grow as large as that, to pay for the scan of it,
// but frames hold no pointers and cost nothing to scan. It changes nothing if the user has set GOGC.
func BoundGarbage() {
	const allowed, least = 48 << 20, 10 // bytes, and per cent
	if os.Getenv("GOGC") != "" {
		return
	}
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	live, scanned := heap[0].Value.Uint64(), heap[1].Value.Uint64()
	debug.SetGCPercent(int(max(least, min(100*(allowed+scanned)/(live+1), 100))))
	runtime.AddCleanup(new(*int), func(struct{}) { BoundGarbage() }, struct{}{}) // after the next collection
}
