// The whole public API.
#pragma once

#include "railphase/batch.hpp"
#include "railphase/controller.hpp"
#include "railphase/dogleg.hpp"
#include "railphase/equivalent.hpp"
#include "railphase/kernel.hpp"
#include "railphase/line.hpp"
#include "railphase/types.hpp"
