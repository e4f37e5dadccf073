//go:build unix && soak

package e2e

import (
	"testing"
	"time"
)

func TestSoakKills(t *testing.T)             { chaos(t, chunkedStack(t, 100), 1, 200, 20) }
func TestSoakKillsWithStandbys(t *testing.T) { chaos(t, chunkedStack(t, 100), 2, 200, 20) }
func TestSoakCluster(t *testing.T)           { loseLeaders(t, 100, "tracks", "pixels", "prior", "config") }
func TestSoakPartition(t *testing.T)         { partition(t, 30*time.Second) }
func TestSoakFlood(t *testing.T)             { flood(t, 30_000) }
func TestSoakCrowd(t *testing.T)             { crowd(t, 50) }
func TestSoakShares(t *testing.T)            { shareRuns(t, 20) }
func TestSoakLiveFaults(t *testing.T)        { faults(t, 1000) }
