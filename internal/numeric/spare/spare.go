// Package spare passes lists of components that are done with to whoever needs the next. A large frame has megabytes
// of them at each stage, and fresh memory must be mapped, cleared and collected. It imports only model.
package spare

import (
	"sync"

	"faintrack/model"
)

var lists sync.Pool

// Components returns an empty list with room for so many. What lies in that room is not cleared.
func Components(room int) []model.Bernoulli {
	// A list far too long would be held by whoever keeps the result.
	if list, ok := lists.Get().(*[]model.Bernoulli); ok && cap(*list) >= room && cap(*list) <= 4*room {
		return (*list)[:0]
	}
	return make([]model.Bernoulli, 0, room+room/8)
}

// Return takes a list that nothing will read again.
func Return(list []model.Bernoulli) { lists.Put(&list) }
