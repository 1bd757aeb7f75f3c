#pragma once

#include "protocol/cluster/primary_assignments.hpp"

namespace gcs::protocol::cluster {

/// Which server texts each ordinary phone, and the texts that wait. A phone confirms nothing, so a
/// server is given one text at a time, until it says that the text has left.
class PhoneAssignments {
public:
    struct Assignment {
        ServerId primary{};
        /// The number that the phone takes to be the cluster's.
        std::optional<PhoneNumber> known;
        /// The server that has the phone's first text. It keeps the text when the phone moves, so
        /// that no text goes twice.
        std::optional<ServerId> sender;

        auto fields() { return std::tie(primary, known, sender); }
    };

    /// A text's phone and serial. A serial is never used again.
    using TextKey = std::pair<PhoneNumber, std::uint64_t>;

    PhoneAssignments(SharedNode& shared, const Roster& roster, Notices& notices)
        : shared_(shared), roster_(roster), notices_(notices),
          assignments_(shared.context().ledger, "phone lines"),
          texts_(shared.context().ledger, "phone texts"),
          serials_(shared.context().ledger, "phone serial") {}

    const Table<PhoneNumber, Assignment>& all() const { return assignments_; }
    std::size_t backlog(PhoneNumber phone) const;
    /// The texts that the given server is to send now.
    std::map<TextKey, TextToPhone> texts_with(ServerId server) const;
    bool can_reach(ServerId server) const { return roster_.at(server).profile.can_text; }

    void note_texted(const TextKey& key);
    void move(PhoneNumber phone, ServerId to) { assignments_.edit(phone).primary = to; }
    /// Takes the shared node's post, and gives each phone that needs one a primary.
    void review(Loads& loads);

private:
    auto texts_to(PhoneNumber phone) const {
        return texts_.between({phone, 0}, {phone, std::numeric_limits<std::uint64_t>::max()});
    }
    void recall(const Recall& recall);
    void queue(const TextToPhone& text);
    ServerId best_server(Loads& loads) const;
    void review(PhoneNumber phone, Loads& loads);

    SharedNode& shared_;
    const Roster& roster_;
    Notices& notices_;
    Table<PhoneNumber, Assignment> assignments_;
    Table<TextKey, TextToPhone> texts_;
    /// The last serial that a text has got. The table has one row at most.
    Table<unsigned, std::uint64_t> serials_;
};

} // namespace gcs::protocol::cluster
