// Package accuracy tracks simulated and real scenes through the library, and holds the tracks to their truth. It
// is slow, so it has a target of its own: make test-accuracy.
package accuracy
