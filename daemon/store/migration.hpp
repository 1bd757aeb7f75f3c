#pragma once

#include "daemon/store/database.hpp"

#include <span>

namespace gcs::daemon {

using Migrations = std::span<const char* const>;

/// The version of the store: 0 for a new one. Throws if it is no store of gcsd's, or a newer one
/// than these migrations lead to. It writes nothing, and its errors call the store `name`.
std::size_t check_version(Database& database, Migrations known, const std::filesystem::path& name);

/// Runs the migrations from `version` on, in one transaction, so a failure changes nothing.
void migrate(Database& database, Migrations known, std::size_t version);

} // namespace gcs::daemon
