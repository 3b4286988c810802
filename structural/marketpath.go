package structural

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/montecarlo"
	"github.com/portcredit/portcredit/internal/normal"
)

// segment is a stretch of the systematic path, which ends at a date or at a systematic jump.
type segment struct {
	start, end float64 // years
	from, to   float64 // the systematic part of log assets, with the drift: after the last jump, before the next
	jump       float64 // at the end
	date       int     // index of the first date at or after the end
	address    int     // of its random numbers, which does not change when other jumps come and go

	deviation   float64 // of a firm's own Brownian motion over the segment
	bridgeScale float64 // 2/(σ²·length), for the chance of touching the barrier between the ends
}

type jump struct {
	time, size float64
	address    int
}

// The uses of a path's random numbers.
const (
	forBrownian = iota
	forCrashSizes
	forCrashTimes
	forRallies
	forNames
)

// drawJumps sets the path's systematic jumps in order of time, and returns its likelihood ratio.
func (s *sampler) drawJumps(key montecarlo.Key, stratum int, uniformTotal, uniformCount, uniformTime float64) (weight float64) {
	s.sizes, s.jumps, weight = s.sizes[:0], s.jumps[:0], 1
	if stratum == withCrash {
		s.sizes, weight = s.crashes.draw(s.sizes, uniformTotal, uniformCount, key.At(forCrashSizes))
		// The times are independent of the sizes, so the largest jump may have the stratified one.
		largest := floats.MaxIdx(s.sizes)
		s.sizes[0], s.sizes[largest] = s.sizes[largest], s.sizes[0]
	}
	for i, size := range s.sizes {
		if i > 0 {
			uniformTime = key.At(forCrashTimes).At(i).Uniform()
		}
		s.jumps = append(s.jumps, jump{uniformTime * s.horizon, -size / s.firm.DownDecay, len(s.dates) + 2*i})
	}
	for i, t := 0, 0.0; s.rallyRate > 0; i++ {
		rally := key.At(forRallies).At(i)
		if t += rally.At(0).Exponential() / s.rallyRate; t >= s.horizon {
			break
		}
		s.jumps = append(s.jumps, jump{t, rally.At(1).Exponential() / s.firm.UpDecay, len(s.dates) + 2*i + 1})
	}
	slices.SortFunc(s.jumps, func(a, b jump) int { return cmp.Compare(a.time, b.time) })
	return weight
}

// drawMarket sets the path's segments and its lowest level, and returns its likelihood ratio.
func (s *sampler) drawMarket(key montecarlo.Key, stratum int, stratified [montecarlo.Dimensions]float64) (weight float64) {
	weight = s.drawJumps(key, stratum, stratified[0], stratified[3], stratified[2])
	final := s.drift*s.horizon + s.systematicVolatility*math.Sqrt(s.horizon)*normal.Quantile(stratified[1])
	brownian, jumps := key.At(forBrownian), s.jumps
	var now, level, jumped float64 // level leaves out the jumps
	s.segments, s.lowest = s.segments[:0], 0
	add := func(date int, end, to, size float64, address int) {
		s.segments = append(s.segments, segment{
			start: now, end: end, from: level + jumped, to: to + jumped, jump: size, date: date, address: address,
			deviation: s.ownVolatility * math.Sqrt(end-now), bridgeScale: s.bridgeRate / (end - now),
		})
		s.lowest = min(s.lowest, to+jumped+min(size, 0))
		now, level, jumped = end, to, jumped+size
	}
	for date, end := range s.dates {
		atDate := s.bridge(now, level, s.horizon, final, end, brownian.At(date))
		for ; len(jumps) > 0 && jumps[0].time < end; jumps = jumps[1:] {
			j := jumps[0]
			add(date, j.time, s.bridge(now, level, end, atDate, j.time, brownian.At(j.address)), j.size, j.address)
		}
		add(date, end, atDate, 0, date)
	}
	return weight
}

// bridge draws the systematic Brownian motion at time t, given its levels at a start and an end.
func (s *plan) bridge(start, from, end, to, t float64, key montecarlo.Key) float64 {
	if t >= end {
		return to
	}
	share := (t - start) / (end - start)
	return from + share*(to-from) + s.systematicVolatility*math.Sqrt(share*(end-t))*key.Normal()
}
