#include "daemon/cluster/corosync.hpp"

#include <corosync/cpg.h>
#include <corosync/votequorum.h>
#include <dlfcn.h>
#include <sys/uio.h>
#include <unistd.h>

#include <corosync/cmap.h>

namespace gcs::daemon {
namespace {

using protocol::cluster::ServerId;

/// How many deliveries share one write to the disk before the modems and clients get their turn.
constexpr int most_in_a_step = 256;

/// The library is never unloaded.
void* open_library(const char* file) {
    void* const library = ::dlopen(file, RTLD_NOW);
    if (library == nullptr) {
        throw std::runtime_error(fmt::format("cannot load {}: install the package corosync", file));
    }
    return library;
}

/// Looks up a function in a library, with the type of the pointer that it is assigned to.
struct Symbol {
    template <class Function>
    operator Function*() const {
        void* const address = ::dlsym(library, name);
        if (address == nullptr) {
            throw std::runtime_error(fmt::format("Corosync's libraries have no {}", name));
        }
        return reinterpret_cast<Function*>(address);
    }

    void* library;
    const char* name;
};

tl::unexpected<std::string> failure_of(cs_error_t error) {
    switch (error) {
    case CS_ERR_LIBRARY:
    case CS_ERR_BAD_HANDLE:
        return failure("Corosync is not running");
    case CS_ERR_ACCESS:
        return failure("Corosync does not admit gcsd's user: name it in a uidgid section");
    case CS_ERR_TRY_AGAIN:
        return failure("Corosync is busy");
    default:
        return failure("Corosync has failed, with its error {}", static_cast<int>(error));
    }
}

} // namespace

struct Corosync::Library {
    void* cpg = open_library("libcpg.so.4");
    decltype(&::cpg_initialize) cpg_initialize = Symbol{cpg, "cpg_initialize"};
    decltype(&::cpg_finalize) cpg_finalize = Symbol{cpg, "cpg_finalize"};
    decltype(&::cpg_local_get) cpg_local_get = Symbol{cpg, "cpg_local_get"};
    decltype(&::cpg_fd_get) cpg_fd_get = Symbol{cpg, "cpg_fd_get"};
    decltype(&::cpg_join) cpg_join = Symbol{cpg, "cpg_join"};
    decltype(&::cpg_dispatch) cpg_dispatch = Symbol{cpg, "cpg_dispatch"};
    decltype(&::cpg_mcast_joined) cpg_mcast_joined = Symbol{cpg, "cpg_mcast_joined"};

    void* votequorum = open_library("libvotequorum.so.8");
    decltype(&::votequorum_initialize) votequorum_initialize =
        Symbol{votequorum, "votequorum_initialize"};
    decltype(&::votequorum_finalize) votequorum_finalize =
        Symbol{votequorum, "votequorum_finalize"};
    decltype(&::votequorum_fd_get) votequorum_fd_get = Symbol{votequorum, "votequorum_fd_get"};
    decltype(&::votequorum_trackstart) votequorum_trackstart =
        Symbol{votequorum, "votequorum_trackstart"};
    decltype(&::votequorum_dispatch) votequorum_dispatch =
        Symbol{votequorum, "votequorum_dispatch"};
    decltype(&::votequorum_getinfo) votequorum_getinfo = Symbol{votequorum, "votequorum_getinfo"};

    void* cmap = open_library("libcmap.so.4");
    decltype(&::cmap_initialize) cmap_initialize = Symbol{cmap, "cmap_initialize"};
    decltype(&::cmap_finalize) cmap_finalize = Symbol{cmap, "cmap_finalize"};
    decltype(&::cmap_get) cmap_get = Symbol{cmap, "cmap_get"};

    /// The object whose read() is running. Corosync's callbacks run only within that call.
    static inline Corosync* reader = nullptr;

    static void on_message(cpg_handle_t, const cpg_name*, std::uint32_t node, std::uint32_t,
                           void* message, std::size_t size) {
        reader->news_.emplace_back(Delivery{
            ServerId{node}, to_bytes(ByteView(static_cast<const std::uint8_t*>(message), size))});
    }

    static void on_members(cpg_handle_t, const cpg_name*, const cpg_address* members,
                           std::size_t count, const cpg_address*, std::size_t, const cpg_address*,
                           std::size_t) {
        auto& membership = reader->membership_;
        const bool is_first_word = std::exchange(membership.servers, {}).empty();
        for (const cpg_address& member : std::span(members, count)) {
            membership.servers.insert(ServerId{member.nodeid});
            if (is_first_word && ServerId{member.nodeid} == membership.self &&
                std::cmp_not_equal(member.pid, ::getpid())) {
                reader->is_second_ = true;
            }
        }
        reader->tell_membership();
    }

    static void on_quorum(votequorum_handle_t, std::uint64_t, std::uint32_t, std::uint32_t,
                          votequorum_node_t*) {
        reader->has_new_votes_ = true;
    }

    static void on_expected_votes(votequorum_handle_t, std::uint64_t, std::uint32_t) {
        reader->has_new_votes_ = true;
    }
};

Result<std::unique_ptr<Corosync>> Corosync::join(std::string_view group) {
    std::unique_ptr<Corosync> corosync(new Corosync());
    try {
        static const Library library;
        corosync->library_ = &library;
    } catch (const std::runtime_error& error) {
        return failure("{}", error.what());
    }
    return corosync->connect(group).map([&corosync] { return std::move(corosync); });
}

/// The cluster's secret key and all its messages pass through Corosync.
Result<void> Corosync::require_encryption() const {
    cmap_handle_t handle = 0;
    if (const cs_error_t error = library_->cmap_initialize(&handle); error != CS_OK) {
        return failure_of(error);
    }
    std::array<char, 64> cipher{};
    std::size_t size = cipher.size() - 1;
    const cs_error_t error =
        library_->cmap_get(handle, "totem.crypto_cipher", cipher.data(), &size, nullptr);
    library_->cmap_finalize(handle);
    if (error != CS_OK && error != CS_ERR_NOT_EXIST) {
        return failure_of(error);
    }
    if (error == CS_ERR_NOT_EXIST || std::string_view(cipher.data()) == "none") {
        return failure("Corosync does not encrypt: set 'crypto_cipher: aes256' and "
                       "'crypto_hash: sha256' in its totem section");
    }
    return {};
}

Result<void> Corosync::connect(std::string_view group) {
    if (auto encrypted = require_encryption(); !encrypted) {
        return encrypted;
    }
    cpg_callbacks_t of_group{Library::on_message, Library::on_members};
    votequorum_callbacks_t of_quorum{Library::on_quorum, Library::on_expected_votes, nullptr};
    std::uint64_t handle = 0;
    if (const cs_error_t error = library_->cpg_initialize(&handle, &of_group); error != CS_OK) {
        return failure_of(error);
    }
    group_ = handle;
    if (library_->votequorum_initialize(&handle, &of_quorum) != CS_OK) {
        return failure("Corosync counts no votes: set 'provider: corosync_votequorum'");
    }
    quorum_ = handle;

    unsigned self = 0;
    cpg_name name{};
    name.length = static_cast<std::uint32_t>(group.copy(name.value, sizeof name.value));
    for (const cs_error_t error : {library_->cpg_local_get(*group_, &self),
                                   library_->cpg_fd_get(*group_, &descriptors_.front()),
                                   library_->votequorum_fd_get(*quorum_, &descriptors_.back()),
                                   library_->votequorum_trackstart(*quorum_, 0, CS_TRACK_CHANGES),
                                   library_->cpg_join(*group_, &name)}) {
        if (error != CS_OK) {
            return failure_of(error);
        }
    }
    membership_.self = ServerId{self};
    return count_votes();
}

Corosync::~Corosync() {
    if (quorum_) {
        library_->votequorum_finalize(*quorum_);
    }
    if (group_) {
        library_->cpg_finalize(*group_);
    }
}

Result<std::vector<Corosync::News>> Corosync::read() {
    Library::reader = this;
    cs_error_t error = library_->votequorum_dispatch(*quorum_, CS_DISPATCH_ALL);
    for (int count = 0; count < most_in_a_step && error == CS_OK; ++count) {
        error = library_->cpg_dispatch(*group_, CS_DISPATCH_ONE_NONBLOCKING);
    }
    Library::reader = nullptr;
    if (error != CS_OK && error != CS_ERR_TRY_AGAIN) {
        return failure_of(error);
    }
    if (is_second_) {
        return failure("another gcsd on this machine is in the cluster");
    }
    return count_votes().map([this] { return std::exchange(news_, {}); });
}

Result<void> Corosync::count_votes() {
    if (!has_new_votes_) {
        return {};
    }
    votequorum_info votes{};
    const cs_error_t error = library_->votequorum_getinfo(
        *quorum_, static_cast<std::uint32_t>(membership_.self), &votes);
    if (error != CS_OK) {
        return error == CS_ERR_TRY_AGAIN ? Result<void>() : failure_of(error);
    }
    has_new_votes_ = false;
    const std::pair now((votes.flags & VOTEQUORUM_INFO_QUORATE) != 0, votes.highest_expected);
    if (now != std::pair(membership_.is_quorate, membership_.expected)) {
        std::tie(membership_.is_quorate, membership_.expected) = now;
        tell_membership();
    }
    return {};
}

void Corosync::tell_membership() {
    if (membership_.servers.contains(membership_.self)) {
        news_.emplace_back(membership_);
    }
}

Result<bool> Corosync::send(ByteView message) const {
    const iovec part{const_cast<std::uint8_t*>(message.data()), message.size()};
    const cs_error_t error = library_->cpg_mcast_joined(*group_, CPG_TYPE_AGREED, &part, 1);
    if (error != CS_OK && error != CS_ERR_TRY_AGAIN) {
        return failure_of(error);
    }
    return error == CS_OK;
}

} // namespace gcs::daemon
