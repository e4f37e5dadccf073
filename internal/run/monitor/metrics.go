// Package monitor shows the state of stages to Prometheus and to people. It may import the bus, but not study.
package monitor

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"faintrack/bus"
)

// Serve offers /metrics and /healthz for the stages of a connection, until stop is called.
func Serve(address string, conn *bus.Conn) (stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("serving the metrics: %w", err)
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{conn}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := conn.Health(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})

	server := &http.Server{Handler: routes, ReadHeaderTimeout: 10 * time.Second}
	go server.Serve(listener) //nolint:errcheck // it returns when it is closed
	slog.Info("serving metrics", "url", "http://"+listener.Addr().String()+"/metrics")
	return func() { _ = server.Close() }, nil
}

type metric struct {
	description *prometheus.Desc
	kind        prometheus.ValueType
	value       func(bus.Report) float64
}

func describe(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("faintrack_"+name, help, []string{"run", "stage"}, nil)
}

var metrics = []metric{
	{describe("frames", "Frames on the stage's output, as of this process's last step."), prometheus.GaugeValue,
		func(r bus.Report) float64 { return float64(r.Frames) }},
	{describe("steps_total", "Frames that this process has worked out."), prometheus.CounterValue,
		func(r bus.Report) float64 { return float64(r.Steps) }},
	{describe("busy_seconds_total", "Time spent working them out."), prometheus.CounterValue,
		func(r bus.Report) float64 { return r.Busy.Seconds() }},
	{describe("retries_total", "Fresh starts after trouble with the broker."), prometheus.CounterValue,
		func(r bus.Report) float64 { return float64(r.Retries) }},
	{describe("skipped_frames_total", "Frames of a live sensor that were not tracked."), prometheus.CounterValue,
		func(r bus.Report) float64 { return float64(r.Skipped) }},
	{describe("fault", "1 while a fault holds the stage up."), prometheus.GaugeValue,
		func(r bus.Report) float64 { return float64(min(1, len(r.Fault))) }},
	{describe("given_up", "1 if this process has stopped serving the run because of a fault."), prometheus.GaugeValue,
		func(r bus.Report) float64 {
			if r.GivenUp {
				return 1
			}
			return 0
		}},
}

// collector reads the reports at each scrape, so the data path knows nothing of it.
type collector struct{ conn *bus.Conn }

func (collector) Describe(out chan<- *prometheus.Desc) {
	for _, m := range metrics {
		out <- m.description
	}
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	for _, report := range c.conn.Reports() {
		for _, m := range metrics {
			out <- prometheus.MustNewConstMetric(m.description, m.kind, m.value(report), report.Run, report.Stage)
		}
	}
}
