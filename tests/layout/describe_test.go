package layout

import (
	"fmt"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

// description is all that a program can reach of a module, as the source of one Go package.
// In that form apidiff can follow a type from one package to another, and people can read it.
type description struct {
	imports map[string]bool
	seen    map[types.Object]bool
	lines   []string
	all     map[string]*types.Package
}

func describe(t *testing.T, dir string) string {
	d := &description{imports: map[string]bool{}, seen: map[types.Object]bool{}, all: map[string]*types.Package{}}
	loaded := load(t, dir, packages.NeedTypes|packages.NeedImports|packages.NeedDeps)
	for _, p := range loaded {
		d.all[p.PkgPath] = p.Types
	}
	for _, p := range loaded {
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); isPublic(object) && p.Name != "main" {
				d.add(object)
			}
		}
	}
	slices.Sort(d.lines)
	return "package api\n\n" + strings.Join(slices.Concat(slices.Sorted(maps.Keys(d.imports)), d.lines), "\n") + "\n"
}

func isPublic(o types.Object) bool {
	return o.Exported() && !strings.Contains(o.Pkg().Path(), "/internal")
}

// nameOf is like Bus_Header, and is exported only if programs can write the name.
func nameOf(o types.Object) string {
	name := strings.ReplaceAll(strings.TrimPrefix(o.Pkg().Path(), "faintrack/"), "/", "_") + "_" + o.Name()
	if isPublic(o) {
		return strings.ToUpper(name[:1]) + name[1:]
	}
	return name
}

var ownName = regexp.MustCompile(`(faintrack[\w/]*)\.(\w+)`)

// text writes a type, and adds the module's types that it mentions.
func (d *description) text(t types.Type) string {
	text := types.TypeString(t, func(p *types.Package) string {
		if d.all[p.Path()] != nil {
			return p.Path()
		}
		d.imports[fmt.Sprintf("import %q", p.Path())] = true
		return p.Name()
	})
	return ownName.ReplaceAllStringFunc(text, func(name string) string {
		path, name, _ := strings.Cut(name, ".")
		return d.add(d.all[path].Scope().Lookup(name))
	})
}

func (d *description) add(o types.Object) (name string) {
	if name = nameOf(o); d.seen[o] {
		return name
	}
	d.seen[o] = true
	var line string
	switch o := o.(type) {
	case *types.Const:
		line = fmt.Sprintf("const %s = %s", name, o.Val().ExactString())
		if basic, ok := o.Type().(*types.Basic); !ok || basic.Info()&types.IsUntyped == 0 {
			line = strings.Replace(line, "=", d.text(o.Type())+" =", 1)
		}
	case *types.Var:
		line = "var " + name + " " + d.text(o.Type())
	case *types.Func:
		line = "func " + name + strings.TrimPrefix(d.text(o.Type()), "func") + " { panic(0) }"
	case *types.TypeName:
		line = "type " + name + " " + d.definition(o)
	}
	d.lines = append(d.lines, line)
	return name
}

func (d *description) definition(o *types.TypeName) string {
	if o.IsAlias() {
		return "= " + d.text(types.Unalias(o.Type()))
	}
	for method := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		if m := method.Obj(); m.Exported() {
			receiver := nameOf(o)
			if types.NewMethodSet(o.Type()).Lookup(nil, m.Name()) == nil {
				receiver = "*" + receiver
			}
			signature := strings.TrimPrefix(d.text(m.Type()), "func")
			d.lines = append(d.lines, fmt.Sprintf("func (%s) %s%s { panic(0) }", receiver, m.Name(), signature))
		}
	}
	fields, ok := o.Type().Underlying().(*types.Struct)
	if !ok {
		return d.text(o.Type().Underlying())
	}
	if !types.Comparable(fields) {
		return "struct { " + d.fields(fields) + "_ func() }"
	}
	return "struct { " + d.fields(fields) + "}"
}

// fields lists those that are exported, with those that an embedded struct lends.
func (d *description) fields(s *types.Struct) (text string) {
	for field := range s.Fields() {
		if field.Exported() {
			text += field.Name() + " " + d.text(field.Type()) + "; "
		}
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			text += d.fields(inner)
		}
	}
	return text
}
