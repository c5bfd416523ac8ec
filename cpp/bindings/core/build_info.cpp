#include <pybind11/stl.h>

#include "cpus.hpp"
#include "railphase/kernel.hpp"
#include "register.hpp"

namespace railphase::bindings {

void register_build_info(pybind11::module_& module) {
  // Choosing now makes a wrong RAILPHASE_KERNEL fail the import, and not some later call.
  module.attr("KERNEL") = active_kernel();
  module.attr("KERNELS") = available_kernels();
  module.attr("VERSION") = RAILPHASE_VERSION;
  module.attr("COMPILER") = RAILPHASE_COMPILER;
  module.def("usable_cpus", &detail::usable_cpus);
}

}  // namespace railphase::bindings
