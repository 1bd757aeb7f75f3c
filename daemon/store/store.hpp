#pragma once

#include "common/file_descriptor.hpp"
#include "daemon/store/database.hpp"
#include "protocol/identity.hpp"
#include "protocol/random.hpp"
#include "protocol/state/table.hpp"

namespace gcs::daemon {

/// The state directory: locked against a second gcsd, with its database at the current schema.
class Store {
public:
    explicit Store(const std::filesystem::path& directory);

    Database& database() { return database_; }

    /// The node's secret, which is drawn on the first call.
    protocol::Seed seed(protocol::Random& random);
    protocol::SavedState load_core();
    void save_core(const std::vector<protocol::Change>& changes);

    /// The answer that a send with this key got, so that a repeat can get it too.
    std::optional<std::string> recall_send(const protocol::GroupId& group, std::string_view key);
    void remember_send(const protocol::GroupId& group, std::string_view key,
                       std::string_view answer);

private:
    FileDescriptor lock_;
    Database database_;
};

} // namespace gcs::daemon
