// Which vector kernel does the work.
#pragma once

#include <string_view>
#include <vector>

namespace railphase {

/// The kernels that this processor can run, fastest first. The last is "baseline".
std::vector<std::string_view> available_kernels();

/// The first of them, or the one named by the variable RAILPHASE_KERNEL, which is read once.
/// A name that is not available throws std::invalid_argument, here and in every solve.
std::string_view active_kernel();

}  // namespace railphase
