// Package equityimplied prices tranches on a copula whose common factor is read from equity-index options.
package equityimplied
