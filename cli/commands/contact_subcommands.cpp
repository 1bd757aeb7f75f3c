#include "cli/commands/subcommand.hpp"

#include "cli/commands/actions.hpp"
#include "cli/display/display.hpp"

namespace gcs::cli {

void add_contact_commands(CLI::App& app, Arguments& arguments) {
    Family family(app, arguments, "contact", "Names that are good wherever a number is");
    family.method("set", "Add a contact, or change the one of that name", show_contacts)
        .required("NAME", "name", "In quotes if it has spaces")
        .required("NUMBER", "number", "International or national")
        .optional("--language", "language", "Of what gcsd itself texts to it, such as es")
        .examples("  gcsctl contact set 'Sam Lee' '07700 900123'\n"
                  "  gcsctl sms send 'Sam Lee' The pump has stopped");
    family.method("remove", "Forget a contact; it stays in its groups", show_removed_contacts)
        .required("CONTACT", "name", "Its name or number")
        .examples("  gcsctl contact remove 'Sam Lee'");
    family.method("list", "List them", show_contacts).examples("  gcsctl contact list");
    family.add("import", "Add those of a CSV or vCard file; a repeat does no harm", import_contacts)
        .required("FILE", "file",
                  "As a spreadsheet or a phone has saved it ('-' for standard input)")
        .optional("--group", "group", "Also invite them to this group")
        .optional("--role", "role", "Their role in the group")
        .flag("--consented", "consented", "They have agreed to join, and need not reply YES")
        .optional("--language", "language", "For those whom the file gives none")
        .flag("--update", "update", "Take another number for a known name as its new number")
        .optional("--country", "country", "Of the file's national numbers, if not the node's")
        .optional("--encoding", "encoding", "Such as windows-1252, if the file is not Unicode")
        .list("--name-column", "name_columns", "By heading, or by place from 1; several are joined")
        .list("--number-column", "number_columns", "By heading, or by place from 1")
        .priced()
        .examples("  gcsctl contact import volunteers.csv --group helpers --dry-run\n"
                  "  gcsctl contact import phone.vcf");
}

} // namespace gcs::cli
