package runner

import (
	"context"

	"golang.org/x/time/rate"

	"faintrack/bus"
	"faintrack/model"
)

// Paced returns a feed that gives no more than perSecond frames a second.
func Paced(feed bus.Feed, perSecond float64) bus.Feed {
	limiter := rate.NewLimiter(rate.Limit(perSecond), 1)
	return func(ctx context.Context, frame int) (model.Frame, []model.Target, error) {
		if err := limiter.Wait(ctx); err != nil {
			return model.Frame{}, nil, err
		}
		return feed(ctx, frame)
	}
}
