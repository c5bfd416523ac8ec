// Makes a `Trains` of one state from plain fields. Every other form is left to Python.
#include <algorithm>
#include <array>
#include <optional>

#include "fast_call.hpp"
#include "plain_fields.hpp"
#include "railphase/types.hpp"
#include "register.hpp"

namespace railphase::bindings {
namespace {

// Sets the `_flat` of a new Trains. False if the fields are not plain.
bool keep_fields(py::handle trains, Arguments<4> fields) {
  // First, since making it may run the garbage collector, and so code that changes the lists.
  const py::tuple flat(4);
  const PlainState state(fields[0], fields[1], fields[2], fields[3]);
  const auto slots = state.slots(kMaxTrains);
  if (!slots) {
    return false;
  }
  auto keep = [&, index = 0](const auto& field) mutable {
    PyObject* const kept = field.kept(*slots).release().ptr();
    PyTuple_SET_ITEM(flat.ptr(), index++, kept);
    return kept != nullptr;
  };
  if (!(keep(state.position_km) && keep(state.p_mw) && keep(state.q_mvar) && keep(state.track))) {
    return false;
  }
  // As object.__setattr__ does it, since the class is frozen.
  static PyObject* const name = PyUnicode_InternFromString("_flat");
  if (PyObject_GenericSetAttr(trains.ptr(), name, flat.ptr()) != 0) {
    throw py::error_already_set();
  }
  return true;
}

// For Trains.__init__, which passes the new object and its four fields.
py::object keep_state(Arguments<5> given) {
  return py::bool_(keep_fields(given[0], given.subspan<1>()));
}

// A call's arguments as Python passes them: those by position, then the values of the keywords.
struct ClassCall {
  PyObject* const* given;
  py::ssize_t positional;
  PyObject* keywords;  // a tuple of names, or null

  [[nodiscard]] py::ssize_t count() const {
    return positional + (keywords != nullptr ? PyTuple_GET_SIZE(keywords) : 0);
  }
  [[nodiscard]] PyObject* keyword(py::ssize_t index) const {
    return PyTuple_GET_ITEM(keywords, index - positional);
  }
};

// As the signature of Trains.__init__ binds them. Nothing unless the call plainly fits it.
std::optional<std::array<PyObject*, 4>> bind_fields(const ClassCall& call) {
  static const std::array names{
      PyUnicode_InternFromString("position_km"), PyUnicode_InternFromString("p_mw"),
      PyUnicode_InternFromString("q_mvar"), PyUnicode_InternFromString("track")};
  static PyObject* const zero = PyLong_FromLong(0);
  std::array<PyObject*, 4> fields{nullptr, nullptr, zero, zero};
  for (py::ssize_t index = 0; index < call.count(); ++index) {
    const bool is_named = index >= call.positional;
    const auto field =
        is_named ? std::find(names.begin(), names.end(), call.keyword(index)) - names.begin()
                 : index;
    if (field >= std::ssize(fields) || (is_named && field < call.positional)) {
      return std::nullopt;
    }
    fields[static_cast<std::size_t>(field)] = call.given[index];
  }
  return fields[0] != nullptr && fields[1] != nullptr ? std::optional(fields) : std::nullopt;
}

// What Python does for any class: `__new__`, then `__init__`.
PyObject* call_as_usual(PyObject* type, const ClassCall& call) {
  const py::tuple positional(call.positional);
  const py::dict named;
  for (py::ssize_t index = 0; index < call.count(); ++index) {
    if (index < call.positional) {
      PyTuple_SET_ITEM(positional.ptr(), index, Py_NewRef(call.given[index]));
    } else {
      named[call.keyword(index)] = py::handle(call.given[index]);
    }
  }
  return PyType_Type.tp_call(type, positional.ptr(), named.ptr());
}

// Trains.__init__ as it was defined. It is never released, since this outlives Python.
PyObject* own_init = nullptr;

// False while a user has put a wrapper or a mock in its place.
bool has_own_init(PyTypeObject* trains_class) {
  static PyObject* const name = PyUnicode_InternFromString("__init__");
  return trains_class->tp_new == PyBaseObject_Type.tp_new &&
         PyDict_GetItemWithError(trains_class->tp_dict, name) == own_init;
}

// Python may call this for `Trains(...)`, though never for a subclass. For plain fields it does
// what `__init__` would, in less than half the time.
PyObject* call_class(PyObject* type, PyObject* const* given, std::size_t count_and_flag,
                     PyObject* keywords) {
  return with_python_errors([&] {
    const ClassCall call{given, PyVectorcall_NARGS(count_and_flag), keywords};
    auto* const trains_class = reinterpret_cast<PyTypeObject*>(type);
    if (const auto fields = bind_fields(call); fields && has_own_init(trains_class)) {
      auto trains = py::reinterpret_steal<py::object>(
          trains_class->tp_new(trains_class, py::tuple().ptr(), nullptr));
      if (!trains || keep_fields(trains, *fields)) {
        return trains.release().ptr();
      }
    }
    return call_as_usual(type, call);
  });
}

void use_trains_class(const py::type& trains_class) {
  own_init = py::getattr(trains_class, "__init__").release().ptr();
  reinterpret_cast<PyTypeObject*>(trains_class.ptr())->tp_vectorcall = call_class;
}

}  // namespace

void register_trains(py::module_& module) {
  define_fast<keep_state, 5>(module, "keep_state");
  module.def("use_trains_class", &use_trains_class);
}

}  // namespace railphase::bindings
