#pragma once

#include "daemon/store/database.hpp"
#include "daemon/store/state_directory.hpp"
#include "protocol/base/identity.hpp"
#include "protocol/base/random.hpp"
#include "protocol/base/table.hpp"

namespace gcs::daemon {

/// The database of a state directory, at the current schema.
class Store {
public:
    /// Throws StoreError, and changes nothing, if the store is damaged or lost.
    explicit Store(const std::filesystem::path& directory);

    const StateDirectory& directory() const { return directory_; }
    Database& database() { return database_; }
    /// What is known to be wrong with the store, and what can be done.
    std::optional<std::string> damage() const;

    /// The node's secret, which is drawn on the first call.
    protocol::Seed seed(protocol::Random& random);
    protocol::SavedState load_core();
    void save_core(const std::vector<protocol::Change>& changes);

    /// The answer that a send with this key got, so that a repeat can get it too. The scope is a
    /// group's id, or "sms".
    std::optional<std::string> recall_send(std::string_view scope, std::string_view key);
    void remember_send(std::string_view scope, std::string_view key, std::string_view answer);

private:
    StateDirectory directory_;
    Database database_;
};

} // namespace gcs::daemon
