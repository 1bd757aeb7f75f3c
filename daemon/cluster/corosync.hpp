#pragma once

#include "protocol/cluster/order.hpp"

#include <memory>

namespace gcs::daemon {

/// Membership of one of Corosync's closed process groups, with the quorum from votequorum. The
/// libraries are loaded on demand, so that no other installation needs them or pays their memory.
class Corosync : Pinned {
public:
    struct Delivery {
        protocol::cluster::ServerId from{};
        Bytes message;
    };
    using News = std::variant<protocol::cluster::Membership, Delivery>;

    static Result<std::unique_ptr<Corosync>> join(std::string_view group);
    ~Corosync();

    /// read() has something to do when either descriptor is readable.
    std::array<int, 2> descriptors() const { return descriptors_; }
    /// The news since the last call. After an error here or in send(), the connection is useless.
    Result<std::vector<News>> read();
    /// Whether Corosync could not say how the votes stand. If so, call read() again soon.
    bool is_undecided() const { return has_new_votes_; }
    /// Returns false if Corosync takes no more just now.
    Result<bool> send(ByteView message) const;

private:
    struct Library;

    Corosync() = default;

    Result<void> connect(std::string_view group);
    Result<void> require_encryption() const;
    Result<void> count_votes();
    void tell_membership();

    const Library* library_ = nullptr;
    std::optional<std::uint64_t> group_;
    std::optional<std::uint64_t> quorum_;
    std::array<int, 2> descriptors_{};
    protocol::cluster::Membership membership_;
    bool has_new_votes_ = true;
    /// Another process of this machine was in the group before us.
    bool is_second_ = false;
    std::vector<News> news_;
};

} // namespace gcs::daemon
